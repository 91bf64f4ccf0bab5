"""The code that the dashboard's page scripts share.

- `server/`: background jobs, each user's and each browser tab's state, and its copy on disk.
- `widgets/`: controls, text and charts for any page.
- `data/`, `modelling/` and `valuation/`: the controls and jobs of those subjects.
- `shell/`: the frame around every page, the examples, and Save and Open.
"""
