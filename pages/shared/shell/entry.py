"""The script that Streamlit runs on every click.

It is not app.py itself because Streamlit builds a menu of its own from any `pages` folder beside
its script, and a deep link to a fresh server would then open a page without the app around it.
"""

from pages.shared.shell import startup

startup.frame().draw()
