"""Opening a star for any verb, from files, arrays or a saved run."""
