"""The dashboard's state that outlives one run of a page, and the jobs that work on it.

`services` holds the server's `Users`. Each `User` has a `FitStore` of fits and a `Tab` for each
browser tab, whose `Workspace` holds the study being edited. `store` keeps all this on disk, and
pages reach it through `state`. Every use of a Streamlit internal is in `internals`.
"""
