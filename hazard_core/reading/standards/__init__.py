"""Reading published standard tables (of q, m or survivors) and improvement scales."""
