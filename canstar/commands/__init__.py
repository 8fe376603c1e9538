"""The command line: one file per verb. No other package knows Hydra."""
