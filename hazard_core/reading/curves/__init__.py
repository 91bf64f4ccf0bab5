"""Reading a yield curve."""
