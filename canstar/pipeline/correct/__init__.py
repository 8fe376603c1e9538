"""`correct` and `evaluate`: fitting a star's regressors to its RVs, and scoring that."""
