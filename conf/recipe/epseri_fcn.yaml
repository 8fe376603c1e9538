# The FCN on simulations of eps Eri, with the observed noise.
defaults:
  - _fcn
  - star: epseri
  - noise: observed

cost: about 5 minutes on one core
