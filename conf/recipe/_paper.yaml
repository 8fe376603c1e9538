# Our reading of the paper's simulations; docs/paper.md gives the reasons.
defaults:
  - coefficients: 15
  - budget: paper

noise:
  on_top: true
star:  # the middles of the built-in priors
  spot_line_depth: 0.9
  facula_line_depth: 0.95
  magnetic_line_width: 1.075
model:
  whiten: true
budget:  # one network, of the paper's five
  members: 1
  patience: null
