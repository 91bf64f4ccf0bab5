"""A grid as named columns, with one row a life, an annuitant or a term."""
