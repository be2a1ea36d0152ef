# The printed index: each entry, and the pattern that finds it if that is not the entry itself.
# A mention in italics is a definition, and its page is bold.
where_defined:  # too common to list every time
  1qIR:
  2qIR:
  abundance:
  catchability:
  catch rate:
  deviance:
  effort:
  exploitation rate:
  legal size: legal
  likelihood:
  maximum likelihood estimate:
  Poisson count:
  pot lift:
  undersized lobsters: undersized
  bias:
  recruit: recruits
  index (of a stock): index
  degrees of freedom:
  spread of a moult: spread
  control: controls
wherever_discussed:
  AIC and AICc: Akaike's information criterion|AICc
  analysis of variance:
  annual model:
  Bayesian methods: Bayesian
  binomial test:
  Bonferroni's correction: Bonferroni.s correction
  bootstrap:
  Brownie's model: Brownie.s model
  change-in-ratio:
  closed stock: \bclosed\b
  confounding: confounded
  contrast between seasons: \bcontrast\b
  coverage:
  CRA 4 and CRA 5: CRA 4
  Crayfish Point reserve: Crayfish Point
  decision table:
  density dependence:
  depletion (Leslie's method): Leslie.s method
  diagnostics: diagnostic
  dispersion: \bdispersion
  divers' counts: \bdivers\b
  effort creep:
  empty pots:
  F test: \bF test
  fishing mortality:
  Freeman–Tukey transform:
  G-test:
  generalised linear model (GLM): generalised linear model
  growth transition matrix:
  index-removal:
  joint model:
  Laplace approximation:
  likelihood ratio test:
  logbooks: logbook
  Maatsuyker Island: Maatsuyker
  mating: \bmating
  maximum sustainable yield (MSY): maximum sustainable yield|\bMSY
  Mohn's rho: Mohn.s rho
  moult: \bmoult
  moult, early: early moult|moulted early
  multinomial distribution: multinomial
  natural mortality:
  negative binomial regression:
  overdispersion:
  Port Davey:
  posterior:
  power of a test: \bpower\b
  priors: \bpriors\b
  profile interval:
  quasi-likelihood:
  quotas: \bquota
  random effects:
  randomisation test:
  rate ratio:
  recruitment, index of: index of recruitment
  reference points:
  reporting rate:
  residuals:
  retrospective analysis:
  root mean square error:
  selectivity:
  sensitivity trial:
  September fishing: into September|fishing in September
  settlement:
  sex ratio: males for each female
  standardising catch rates: standardising
  stock assessment:
  tags: \btags\b
  temperature:
  transects:
  trap inhibition: inhibition
  Tukey–Kramer test:
  vulnerability:
  wrong in silence:
