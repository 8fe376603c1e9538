# The FCN on simulations of TZ Ari, with the observed noise.
defaults:
  - _fcn
  - star: tzari
  - noise: observed

cost: about 5 minutes on one core
