# The network that ships with the package.
simulations: 16000
members: 1
passes: 6
checks: 1
patience: null
max_points: null
teraflops: null
max_minutes: null
