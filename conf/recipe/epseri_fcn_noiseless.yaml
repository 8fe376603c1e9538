# The FCN on simulations of eps Eri, without noise.
defaults:
  - _fcn
  - star: epseri
  - noise: none

cost: about 5 minutes on one core
