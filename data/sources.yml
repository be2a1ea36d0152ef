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
  maatsuyker_joined_surveys:
    layout: surveys
    title: Legal and undersized catch rates, joined from two sources
    place: Maatsuyker Island
    citation: Ihde (2006), Table 2.2, and Frusher, FRDC report 97/101, Table 21
    units: {removed: kg}
    simulated: false
    notes: >-
      As maatsuyker_surveys, but the seasons printed there as 2000 and 2001 are 1999 and 2000.
      undersized_rate is the mean catch rate of 107 and 108 mm males, over that of the year's first
      survey. That the two sources describe the same surveys is our inference.
  port_davey_joined_surveys:
    layout: surveys
    title: Legal and undersized catch rates, joined from two sources
    place: Port Davey
    citation: Ihde, Hoenig and Frusher (2008), Table 2, and Frusher, FRDC report 97/101, Table 22
    units: {removed: kg}
    simulated: false
    notes: >-
      As port_davey_surveys, but the seasons printed there as 2000 and 2001 are 1999 and 2000.
      undersized_rate is the mean catch rate of 107 and 108 mm males, over that of the year's first
      survey. That the two sources describe the same surveys is our inference.
  maatsuyker_surveys:
    layout: surveys
    title: Surveys and removals
    place: Maatsuyker Island
    citation: Ihde (2006), Table 2.2, from the Tasmanian Aquaculture and Fisheries Institute
    units: {removed: kg}
    simulated: false
    natural_mortality: 0.12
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
  reserve_tagged_proportions:
    layout: reference
    title: Shares of lobsters with tags, as seen by divers and in pots
    place: Crayfish Point reserve
    citation: Ziegler (2002), Table 2.1
    simulated: false
  fishery_area_seasons:
    layout: reference
    title: Catches, exploitation rates and trends in catchability
    place: Tasmanian assessment areas 8 and 5
    citation: Ziegler (2002), Tables 5.2 and 5.6
    units: {catch_number: lobsters}
    simulated: false
  tasmania_size_class_changes:
    layout: reference
    title: Changes in catch rate between surveys, by 1 mm size class
    place: Tasmania
    citation: Frusher, FRDC report 97/101, Tables 19-22, 27-29 and 33-35
    simulated: false
    notes: >-
      relative_change is the later catch rate over the earlier, less 1. It is blank where the
      report prints a dash.
  tasmania_survey_totals:
    layout: pots
    title: Research survey totals, all sites pooled
    place: Tasmania
    citation: Frusher, FRDC report 97/101, Table 18
    simulated: false
    notes: The two sexes were caught in the same pots.
  tasmania_tag_returns:
    layout: tag_returns
    title: Tags released and returned
    place: Tasmania
    citation: Frusher, FRDC report 97/101, Tables 13-15
    simulated: false
    natural_mortality: 0.12  # from the report's section 5.2.1
    notes: The periods' calendar years are inferred from the order of the report's columns.
  published_ir_diagnostics:
    layout: reference
    title: The report's mean changes over the undersized classes
    place: Tasmania
    citation: Frusher, FRDC report 97/101, Tables 19-22, 27-29 and 33-35
    simulated: false
  nz_published_parameters:
    layout: reference
    title: Posterior modes and medians
    place: New Zealand
    citation: Breen, Starr and Bentley (2001), Tables 9, 10, 12 and 13
    simulated: false
  nz_cra45_catches:
    layout: reference
    title: Yearly catches
    place: New Zealand, CRA 4 and CRA 5
    citation: Breen, Starr and Bentley (2001), Table 2
    units: {catch: kg}
    simulated: false
    notes: illegal_kg is the table's unreported illegal catch. Our copy ends in 1996.
  nz_cra45_half_years:
    layout: stock_catches
    title: Catches by half-year
    place: New Zealand's CRA 4 and CRA 5
    citation: Breen, Starr and Bentley (2001), Table 2 and section 4.2.3, split by season here
    units: {catch: t}
    simulated: false
    notes: >-
      nz_cra45_catches with the recreational catch added. 32% of the commercial and illegal catch
      is put in autumn-winter, as in the paper before 1979; the later shift to winter is not known
      to us.
  nz_cra45_settings:
    layout: stock_settings
    title: Settings and fixed parameters
    citation: Breen, Starr and Bentley (2001), section 4 and Table 12
    simulated: false

  # `python -m lobster_analysis.simulated` writes the tables below. None is an observation.
  coastlines:
    layout: reference
    title: Coastlines of Tasmania and New Zealand, thinned for the map of the study sites
    citation: Natural Earth, land polygons at 1:10 million and 1:50 million (public domain)
    simulated: false
  simulated_reef_counts:
    layout: reef_counts
    title: Dive counts and pot catches
    citation: Simulated from the densities and curves of Ziegler (2002)
    units: {area: m², size: mm}
    simulated: true
  simulated_monthly_fishery:
    layout: monthly_fishery
    title: Monthly catch and effort
    citation: Simulated from the season totals and curve for area 8 in Ziegler (2002)
    units: {catch: lobsters}
    simulated: true
  simulated_reserve_temperature:
    layout: temperature
    title: Daily water temperature
    citation: Simulated from equation 4.2 of Ziegler (2002)
    simulated: true
  simulated_moult_recaptures:
    layout: moult_recaptures
    title: Recaptures of clipped males
    citation: Simulated from the moult timing of Ziegler (2002)
    simulated: true
  simulated_reserve_catchability:
    layout: catchability_series
    title: Catchability in 17 surveys
    citation: Simulated from the free models and residual scatter of Ziegler (2002)
    units: {catchability: m² per pot}
    simulated: true
  simulated_measurements:
    layout: measurements
    title: Males measured in two surveys, 60% of the legal ones being removed between them
    citation: Simulated with catch rates like those of FRDC report 97/101
    units: {size: mm}
    simulated: true
  simulated_pots:
    layout: pots
    title: The same two surveys, as counts in each pot
    citation: Simulated with catch rates like those of FRDC report 97/101
    simulated: true
  simulated_depletion:
    layout: depletion
    title: Twenty days of fishing on a stock of 3,000
    citation: Simulated with a constant catchability
    units: {catch: lobsters}
    simulated: true
  simulated_catch_rates:
    layout: catch_rates
    title: Catch rates
    citation: Simulated from the CRA 4/5 parameters of Breen, Starr and Bentley (2001)
    simulated: true
  simulated_lengths:
    layout: length_frequencies
    title: Tail widths in pots
    citation: Simulated from the CRA 4/5 parameters of Breen, Starr and Bentley (2001)
    simulated: true
  simulated_tags:
    layout: tag_growth
    title: Growth of tagged lobsters
    citation: Simulated from the CRA 4/5 parameters of Breen, Starr and Bentley (2001)
    simulated: true
  simulated_settlement:
    layout: settlement
    title: Larval settlement
    citation: Simulated from the CRA 4/5 parameters of Breen, Starr and Bentley (2001)
    simulated: true
