# CANSTAR on simulations of TZ Ari, without noise.
defaults:
  - _canstar
  - star: tzari
  - noise: none

cost: about 16 minutes on one core
