# Our own network, which knows the times and the rotation, on TZ Ari with the observed noise.
defaults:
  - _paper
  - star: tzari
  - noise: observed
  - model: harmonic

model:
  optimizer: soap
  learning_rate: 1.0e-2
  batch_points: 4096
budget:
  simulations: 200000
  teraflops: 36

cost: about 8 minutes on one core
