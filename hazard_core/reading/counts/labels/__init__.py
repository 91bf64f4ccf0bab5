"""One label or heading taken apart: its age, year, sex and measure."""
