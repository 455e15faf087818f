"""Regressors: what they mean, when they are available, and their values."""
