# For `canstar sweep`: the sizes of Table 2, on eps Eri with noise. Each trial sees the same series.
defaults:
  - epseri_canstar

trials: 40
model:
  batch_points: 1024
budget:
  simulations: 10000
  passes: 1
  checks: 3
  teraflops: null

cost: about 25 minutes on one core
