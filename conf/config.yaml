# The keys are described in docs/configuration.md, and in each verb's guide.
defaults:
  - _self_
  - star: generic
  - noise: observed
  - coefficients: auto
  - model: canstar
  - budget: quick
  - trainer: default
  - logger: default
  - sweep: default
  - experiment: default

observations: null  # a file, a folder, a glob, a saved run, or a list of those
per_file: {}  # per_file.NAME.units.rv=km/s gives a key for one file
photometry: null  # light curves: a file, a glob or a list of those
binning: nightly  # or none
columns: {}  # columns.rv=NAME picks a table's column
units: {}  # units.rv=km/s states its unit
target: null  # the star to take, where the files hold several
extra: []  # further columns of a table, for any method but paper
indicators: null  # all that are recognised; or a list, or classical

out: null  # runs/VERB-DATE-TIME
cache: data/shards
seed: 0
report: true  # false skips the figures and report.html

simulations: null  # replaces budget.simulations
starsim: null  # a folder or glob of real StarSim runs, to use in place of the simulator
spectra:  # local lines from model spectra, in place of the template
  photosphere: null
  spot: null
  facula: null
  mask: null
  wavelengths: null  # PHOENIX's wavelength file, if it is not beside the spectra
  resolution: 115000
loader_workers: 0
member: null  # train: only this network of the ensemble

job: 0  # simulate: which range of the shards to make
jobs: 1
scene: null  # simulate: a spot map to render
exact: false  # render it with the exact integrator

run: null  # evaluate: the folder that train or correct wrote
method: auto  # calibrated; or paper, linear, coefficients, scalpels, gp
train: auto  # true trains on the star, as any budget, model, noise or simulations key does
standalone: false  # true puts those networks' regressors in place of the default's
network: true  # false leaves the shipped network out
protect: orbits  # what is sought in the RVs and kept out of the activity; or sinusoids
draws: 1000

trials: null  # sweep: 20, or the whole grid
workers: 1
worker: 0  # tells apart commands that share a study
storage: null  # a database URL; by default a journal file in out

rv: null  # the same as observations, in every verb that seeks or weighs planets
planets: null  # period guesses, such as [4.2,75], or a YAML file
activity: auto  # canstar (the search's noise model), gp, joint_gp, none, all, or a list
trend: auto  # the search's; false for none, true for a slope, 2 for a curvature too
outliers: drop  # or keep, which fits every RV
priors: {}
mcmc:
  walkers: null
  steps: null  # until the chain has converged
  burn: null
min_period: 1.1  # periodogram: days
bootstraps: 10000
search:
  false_alarm: 0.01  # a planet's false-alarm probability is below this
  min_period: null  # days; 0.5, or up to 4 where the exposures are very many
  max_period: null  # twice the baseline
stars: null  # survey: a glob of files or folders, one for each star or each holding many
per_star: null  # survey: a table of each star's own keys
plan:
  planet: 1  # which of the planets is to be weighed
  k: null  # m/s, as expected; by default the fitted K
  mass: null  # or m sin i, in Earth masses
  sigma: 5.0  # the goal, K over its error
  start: null  # a date or a BJD; by default the star's next season
  end: null
  seasons: null  # the fewest that reach the goal, up to 3
  nights: null  # a list or a file of those that are available
  weather: 0.0  # the share of nights that is lost
  visits: 1  # in a night
  spacing: 2.0  # hours between them
  instrument: null  # that of the latest RV; or another of the star's, or new
  error: null  # of a new RV, m/s
limits:
  min_period: 2.0
  k_min: null
  k_max: null
  k_step: null
  phases: 10
