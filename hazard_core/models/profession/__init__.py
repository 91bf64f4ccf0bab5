"""Lee-Carter and the age-period-cohort family: one engine for Poisson maximum likelihood.

These are the actuarial profession's standard models, hence the package's name.
"""
