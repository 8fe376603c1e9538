"""Finding the signals that a correction must leave in the RVs, and correcting beside them."""
