"""The profession's Poisson models: one engine, and what Lee-Carter shares with it."""
