"""The members in a census: their spells of membership, exposed to risk, and the book on a date."""
