"""The charts of the dashboard and the reports, as Plotly figures."""
