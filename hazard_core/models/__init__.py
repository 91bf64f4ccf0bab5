"""The mortality models. Each takes a table and gives a `Fit`."""
