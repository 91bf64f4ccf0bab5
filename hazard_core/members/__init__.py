"""People and their spells: the one cutting of exposure, and the book on a date."""
