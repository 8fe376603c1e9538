# CANSTAR on simulations of eps Eri, without noise.
defaults:
  - _canstar
  - star: epseri
  - noise: none

cost: about 18 minutes on one core
