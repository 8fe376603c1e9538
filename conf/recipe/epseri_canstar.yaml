# CANSTAR on simulations of eps Eri, with the observed noise.
defaults:
  - _canstar
  - star: epseri
  - noise: observed

budget:
  teraflops: 80

cost: about 21 minutes on one core
