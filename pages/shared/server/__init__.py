"""What outlives a page: jobs, workspaces, the store, and every use of a Streamlit internal."""
