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

observations: null  # a file, a folder or a glob
binning: nightly  # or none
columns: {}  # columns.rv=NAME picks a table's column
units: {}  # units.rv=km/s states its unit

out: null  # runs/VERB-DATE-TIME
cache: data/shards
seed: 0

simulations: null  # replaces budget.simulations
scene: null  # simulate: a spot map to render
run: null  # evaluate: the folder that train or correct wrote
method: paper
draws: 1000
