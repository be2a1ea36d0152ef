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
  tasmania_unsmoothed_changes:
    layout: reference
    title: Changes in catch rate between surveys, by 1 mm size class, 1992-97
    place: Tasmania
    citation: Frusher, FRDC report 97/101, Tables 1, 3 and 5
    units: {length_mm: mm, fall_per_pot: lobsters}
    simulated: false
    notes: >-
      relative_change is the later catch rate over the earlier, less 1. Tables 3 and 5 print its
      negative, so their signs are reversed here. The legal classes of Tables 1 and 3 add up across
      surveys, and so are read as fall_per_pot, the earlier catch rate less the later. Running means
      of three of these classes come close to tasmania_size_class_changes, whose classes on either
      side of the legal size therefore seem to mix legal and undersized lobsters. The report does
      not mention smoothing.
  tasmania_size_class_differences:
    layout: reference
    title: Changes in standardised catch between surveys, by 1 mm size class
    place: Tasmania
    citation: Frusher, FRDC report 97/101, Tables 2, 4, 6, 23-26, 30-32 and 36-38
    units: {length_mm: mm}
    simulated: false
    notes: >-
      Each class's catch is divided by that of the survey's commonest undersized class, and
      difference is the change in this, exactly as printed. In Tables 23-38 the undersized rows are
      the later survey less the earlier, but the sign of the legal rows varies from column to
      column. Tables 2, 4 and 6 are an earlier version with signs of their own. In 1999 the legal
      pre-post rows of Tables 23, 25 and 30-32 repeat the pre-mid ones. Tables 31 and 32 are matched
      to their captions by order.
  tasmania_recovered_size_frequencies:
    layout: reference
    title: Catch rates by 1 mm size class, recovered from the printed changes
    place: Tasmania
    citation: Recovered here from Frusher, FRDC report 97/101, Tables 19-38
    units: {length_mm: mm}
    simulated: false
    notes: >-
      Not printed in the report: python -m lobster_analysis.published.recovered computes it.
      recovered is a catch rate, relative to that of the commonest undersized class in the season's
      first survey. lower and upper bound the error from rounding alone, and are not confidence
      limits. recovered is their midpoint, and is blank where they are over 0.2 apart. cross_checked
      marks values that two later surveys give alike; the rest rely on one, and would hide a
      misprint. Seasons and classes whose printed values contradict each other are left out. The
      classes seem to be running means of three, and the numbers caught are unknown.
  published_size_class_diagnostics:
    layout: reference
    title: The report's sums and means over the undersized classes
    place: Tasmania
    citation: Frusher, FRDC report 97/101, Tables 1-6, 23-26, 30-32 and 36-38
    simulated: false
    notes: >-
      Signs are as printed. The report accepts index-removal when the mean is within 0.1 of zero,
      and change-in-ratio within 0.05. Tables 36-38 sum only the classes from 102 mm. Our copy has
      lost the bold type that marked accepted values.
  published_west_coast_estimates:
    layout: reference
    title: Exploitation rates and opening biomass of legal males
    place: Tasmanian assessment area 7
    citation: Frusher, FRDC report 97/101, Tables 7 and 8
    units: {biomass: t}
    simulated: false
    notes: >-
      Only estimates that passed the diagnostics were printed. The 95% bootstrap limits are printed
      with a minus and a plus sign, which we read as marking the lower and the upper: section
      5.1.1.5 says that no lower limit was negative.
  published_march_august_biomass:
    layout: reference
    title: Opening biomass, as estimated in March and in August
    place: Tasmanian assessment areas 2, 7 and 8
    citation: Frusher, FRDC report 97/101, Table 9
    units: {march_biomass: t, august_biomass: t}
    simulated: false
    notes: >-
      The two rows for area 2 in 1997 are both printed under change-in-ratio, so one may belong to
      index-removal. Area 2's catch was split between the sexes by their ratio in the surveys.
  published_precision_regressions:
    layout: reference
    title: How closely the width of a change-in-ratio interval follows the exploitation rate
    place: Tasmania
    citation: Frusher, FRDC report 97/101, Table 10
    simulated: false
    notes: pots is the size of the resampled surveys. The lines themselves appear only in figures.
  published_method_comparison:
    layout: reference
    title: What three methods need, and what upsets them
    place: Tasmania
    citation: Frusher, FRDC report 97/101, Tables 16 and 17
    simulated: false
    notes: The report's judgements, in our words.
  reserve_size_error_anova:
    layout: reference
    title: Analysis of variance of a diver's errors in judging length
    place: Crayfish Point reserve
    citation: Ziegler (2002), Table 3.1
    simulated: false
    notes: The residual degrees of freedom were not printed.
  reserve_pot_correlations:
    layout: reference
    title: Rank correlations between the catches of large and small lobsters in a pot
    place: Crayfish Point reserve
    citation: Ziegler (2002), Table 3.3
    simulated: false
    notes: >-
      Small males are 81-100 mm and large ones over 140; small females are 81-90 mm and large ones
      over 120. Winter is April-October 1999, and summer November, December and February. pairs
      differs between comparisons and is far below the pots lifted, so pots with neither kind seem
      to have been left out, which alone makes a correlation negative.
  reserve_moult_counts:
    layout: reference
    title: Moults in a year, among lobsters followed for at least 12 months
    place: Crayfish Point reserve
    citation: Ziegler (2002), Table 4.4
    units: {animals: lobsters}
    simulated: false
    notes: >-
      Our copy's caption calls it Table 4.2. Those that moulted twice did so at least once in the
      main season. The dates of capture were not printed.
  published_catchability_models:
    layout: reference
    title: Rankings of the models of seasonal catchability
    place: Crayfish Point reserve and Tasmanian assessment areas 8 and 5
    citation: Ziegler (2002), Tables 4.1, 4.2 and 5.4
    simulated: false
    notes: >-
      Compare AIC only within one place and sex. points for the reserve is from Table 4.5, though
      the females' values seem to leave one out. Female models 5 and 10 were rejected as
      meaningless, and have no values. The females' adjusted R² do not all follow from their AIC,
      least of all that of free model 4. The last AIC is blank because our copy's −37.7 has lost a
      digit.
  published_catchability_regressions:
    layout: reference
    title: Regressions of catchability on temperature, stock size and one size class
    place: Crayfish Point reserve and Tasmanian assessment areas 8 and 5
    citation: Ziegler (2002), Tables 3.2, 5.3 and 5.7
    simulated: false
    notes: >-
      Tables 3.2 and 5.3 give R² alone. Table 5.7's caption has six seasons throughout. We enter
      five for November, because 1995 opened in December, and that row's F follows from five.
  tasmania_moult_frequency:
    layout: reference
    title: Lobsters that had not moulted after a year at large
    place: Maatsuyker Island and King Island
    citation: Ziegler (2002), Appendix 5A
    units: {animals: lobsters}
    simulated: false
    notes: >-
      From the appendix's text. At King Island, growth of 1 mm or less counted as no moult. No whole
      number of the 167 Maatsuyker females gives the printed 9.7%: 16 would be 9.6%.
  tasmania_moult_increments:
    layout: reference
    title: Mean growth in carapace length at a moult
    place: Maatsuyker Island and King Island
    citation: Ziegler (2002), Appendix 5A
    units: {increment_mm: mm}
    simulated: false
    notes: From the appendix's text. A blank size means no limit. Lengths were good to about 1 mm.
  tasmania_moult_seasons:
    layout: reference
    title: Months of moulting
    place: Maatsuyker Island and King Island
    citation: Ziegler (2002), Appendix 5A
    simulated: false
    notes: >-
      From the appendix's text. A blank size means no limit, and a season may run over the new year.
      only_some marks a moult that the text gives to only some of the group.
  nz_northern_illegal_catches:
    layout: reference
    title: Yearly illegal catches
    place: New Zealand, northern stock (NSN)
    citation: Breen, Starr and Bentley (2001), Table 1
    units: {reported_illegal_kg: kg, unreported_illegal_kg: kg}
    simulated: false
    notes: >-
      Our copy has lost the commercial columns and ends in 1996. The 18 values are dated from
      section 4.2.4, which starts illegal catch in 1979. Many are the paper's interpolations. The
      reported catch of 1993 is blank: our copy has 2,075, where the ratio of every other year gives
      2,078.
  nz_early_half_years:
    layout: reference
    title: Catches by half-year, 1945-73
    place: New Zealand, northern stock (NSN) and CRA 4 and 5
    citation: Breen, Starr and Bentley (2001), Tables 4 and 5
    units: {recreational_kg: kg, legal_kg: kg}
    simulated: false
    notes: >-
      legal_kg includes the recreational catch, which the authors assumed and did not observe. The
      split between seasons is assumed too. Our copy has only each table's first page, which ends
      before the catch rates, settlement and illegal catches begin. Two cells are blank: one is
      illegible, and one is missing, and was placed by comparison with Table 2.
  nz_sensitivity_trials:
    layout: reference
    title: Posterior modes in the sensitivity trials
    place: New Zealand, northern stock (NSN) and CRA 4 and 5
    citation: Breen, Starr and Bentley (2001), Tables 9 and 12
    simulated: false
    notes: >-
      Columns are named as in nz_published_parameters. The base case weights the priors by 100. Our
      copy has lost the right-hand selectivity, the likelihoods and the indicators, and does not
      show which trials had no positive definite Hessian. One illegible cell is blank.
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
  simulated_logbook:
    layout: logbook
    title: Daily catch and effort, in fishing years that open in April
    citation: Simulated for a fleet that moves to better grounds while the stock halves
    units: {catch: kg, effort: pot lifts, depth: m}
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
  simulated_calibration:
    layout: reference
    title: How often each estimator's intervals hold, and how often they miss with no failed check
    citation: Simulated by benchmarks/bench_calibration.py, with 200 data sets a row
    simulated: true
    notes: visible is "no" where the data can barely tell the departure from what is estimated.
