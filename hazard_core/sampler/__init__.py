"""Compiled numerical kernels and linear algebra. They take arrays, and know nothing of tables."""
