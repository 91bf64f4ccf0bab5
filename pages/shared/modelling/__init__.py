"""The Model page's controls, and the background jobs that fit, compare and score models."""
