"""Routes from a covariance on a geometry to its eigenvalues and modes."""
