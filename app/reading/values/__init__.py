"""Columns as numbers, dates, states and covariates."""
