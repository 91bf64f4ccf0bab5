"""Labelled figures to one measure by age and year, with nothing counted twice."""
