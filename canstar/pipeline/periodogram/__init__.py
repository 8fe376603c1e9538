"""`periodogram`: every series' peaks, with the search's verdicts on those of the RVs."""
