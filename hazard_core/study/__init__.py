"""Study: what to read, how to shape it, what to fit and what to value."""
