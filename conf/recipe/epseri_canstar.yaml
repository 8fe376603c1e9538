# CANSTAR on simulations of eps Eri, with the observed noise.
defaults:
  - _canstar
  - star: epseri
  - noise: observed

cost: unmeasured
