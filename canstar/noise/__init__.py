"""What a star's RVs do without a planet: the parts, their solver, and the outliers."""
