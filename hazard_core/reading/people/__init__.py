"""A list of people, as typed columns: a census with its history, or a book with none."""
