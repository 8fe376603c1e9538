# The FCN with the sizes of Table 2. It soon learns all that one epoch can tell.
defaults:
  - _paper
  - model: fcn

budget:
  simulations: 20000
  teraflops: 16
  checks: 10
