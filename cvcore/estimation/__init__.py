"""Models, their estimators and covariances."""
