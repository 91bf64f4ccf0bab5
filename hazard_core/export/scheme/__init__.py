"""The report and the workbook of a pension scheme, and the summaries that they show."""
