"""`search`: candidates with verdicts."""
