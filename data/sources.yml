# The tables that come with the book. `year` is the year in which the fishing season opened.
format: 1
species: southern rock lobster
tables:
  trap_experiment:
    layout: trap_experiment
    title: Seeded-pot experiment
    place: Crayfish Point reserve
    citation: Ihde (2006), appendix to chapter 1
    simulated: false
    notes: >-
      "Small" is 1-15 mm under the legal size. The appendix gives four pots a status that it
      never explains, entered here as undefined_code_z.
  maatsuyker_surveys:
    layout: surveys
    title: Surveys and removals
    place: Maatsuyker Island
    citation: Ihde (2006), Table 2.2, from the Tasmanian Aquaculture and Fisheries Institute
    units: {removed: kg}
    simulated: false
    notes: Survey effort was not printed. There is no 1999.
  port_davey_surveys:
    layout: surveys
    title: Surveys and removals
    place: Port Davey
    citation: Ihde, Hoenig and Frusher (2008), Table 2
    units: {removed: kg}
    simulated: false
    notes: >-
      The paper's table calls the last two seasons 2000 and 2001, as here. Its text and the
      dissertation call them 1999 and 2000.
