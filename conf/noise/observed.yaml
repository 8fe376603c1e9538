level: 1.0  # times the observed ratio of error to scatter
crosstalk: 0.0
drift: 0.0
