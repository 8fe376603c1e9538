"""Speed and memory measurements; see docs/results.md."""
