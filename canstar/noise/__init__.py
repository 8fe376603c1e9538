"""The one model of what a star's RVs do without a planet: its parts, its solver and its outliers."""
