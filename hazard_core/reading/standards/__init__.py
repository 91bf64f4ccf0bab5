"""Standard tables of q, m or survivors."""
