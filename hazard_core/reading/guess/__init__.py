"""From cells to a plan and its doubts. All the reader's scores and thresholds are here."""
