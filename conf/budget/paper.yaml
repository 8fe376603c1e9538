# The paper's 500,000 simulations and five networks. Up to 68 hours on one core; use a GPU.
simulations: 500000
members: 5
passes: 20
checks: 20
patience: 5
max_points: null
teraflops: null
max_minutes: null
wind_down: 0.1  # the last share of max_minutes, in which the learning rate falls to zero
