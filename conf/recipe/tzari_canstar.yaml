# CANSTAR on simulations of TZ Ari, with the observed noise.
defaults:
  - _canstar
  - star: tzari
  - noise: observed

budget:
  teraflops: 40

cost: unmeasured
