# The FCN on simulations of eps Eri, without noise.
defaults:
  - _fcn
  - star: epseri
  - noise: none

cost: unmeasured
