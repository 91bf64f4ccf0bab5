"""The guess at a mapping: where the labels and figures stand, and what the labels mean."""
