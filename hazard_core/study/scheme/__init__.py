"""A book under review: its liability, and how much that depends on each assumption."""
