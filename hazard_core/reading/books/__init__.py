"""Books of annuitants."""
