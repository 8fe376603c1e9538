# CANSTAR on simulations of TZ Ari, with the observed noise.
defaults:
  - _canstar
  - star: tzari
  - noise: observed

budget:
  teraflops: 80

cost: about 22 minutes on one core
