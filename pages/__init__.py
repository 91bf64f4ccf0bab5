"""The Streamlit dashboard: one script for each page, and their common parts in `shared/`.

Pages lay out what `hazard_core` computes. `shared/shell/frame.py` runs the chosen page's script
from top to bottom on every click.
"""
