"""Heavier analyses outside the monthly job, one module a study."""
