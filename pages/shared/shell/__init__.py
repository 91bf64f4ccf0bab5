"""What surrounds the dashboard's pages: start-up, the menu and sidebar, examples, Save and Open.

`frame.py` draws every page, and `requirements.py` stops a page that lacks a table or a fit.
"""
