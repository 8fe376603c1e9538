"""The least-squares search for the orbits and the outliers, from which a fit starts."""
