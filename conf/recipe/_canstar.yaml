# CANSTAR with the sizes of Table 2, and as much training as a laptop can give it.
defaults:
  - _paper
  - model: canstar

model:
  optimizer: soap
  learning_rate: 3.0e-3
  batch_points: 4096
budget:
  simulations: 200000
  teraflops: 60
