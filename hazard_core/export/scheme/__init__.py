"""One report and one workbook for a whole scheme, and the words that they share with its page."""
