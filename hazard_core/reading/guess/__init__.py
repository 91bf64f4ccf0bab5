"""Guesses what the hints leave open in a plan, and raises a doubt where the file gives no proof.

`layout` guesses the mapping. The other modules guess which figures to take and what they mean.
"""
