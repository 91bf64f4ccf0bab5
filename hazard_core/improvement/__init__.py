"""Improvement scales: past rates graduated, and converged to a long-term rate."""
