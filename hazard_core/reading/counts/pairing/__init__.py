"""Deaths and population to a table."""
