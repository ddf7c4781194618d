"""Cumulant functions: covariances, and third cumulants."""
