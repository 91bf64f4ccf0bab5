"""Where a grid's figures are, and which labels belong to each."""
