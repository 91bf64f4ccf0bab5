"""Reading a list: a file with named columns, and one row for each life or each term of a curve."""
