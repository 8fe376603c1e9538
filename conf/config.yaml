# Every key is described in docs/configuration.md.
defaults:
  - _self_
  - star: generic
  - noise: observed
  - coefficients: auto
  - model: canstar
  - budget: quick
  - trainer: default
  - logger: default
  - experiment: default

observations: null  # a file, a folder or a glob
binning: nightly  # or none
columns: {}  # columns.rv=NAME picks a table's column
units: {}  # units.rv=km/s states its unit

out: null  # runs/VERB-DATE-TIME
cache: data/shards
seed: 0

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

job: 0  # simulate: which range of the shards to make
jobs: 1
scene: null  # simulate: a spot map to render
exact: false  # render it with the exact integrator

run: null  # evaluate: the folder that train or correct wrote
method: paper
draws: 1000
