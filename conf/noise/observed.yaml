level: 1.0  # times the observed ratio of error to scatter
