"""Lee-Carter and the age-period-cohort family: one engine for Poisson maximum likelihood."""
