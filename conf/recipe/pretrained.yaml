# The shipped network, before `make pretrained` tunes it on real stars. See docs/network.md.
defaults:
  - star: population
  - model: photometric
  - noise: instrumental
  - budget: pretraining

cost: about 15 minutes on one core
