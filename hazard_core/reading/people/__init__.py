"""Reading a list of people: a census, which has each life's history, or a book, which has none."""
