# The FCN on simulations of TZ Ari, without noise.
defaults:
  - _fcn
  - star: tzari
  - noise: none

cost: about 5 minutes on one core
