"""The editor in which a user corrects how an uploaded file is read.

It edits the file's mapping, which says where the labels and figures stand and what each label
means. One editor serves tables of deaths and population, censuses, books of annuitants, yield
curves and standard tables. Start at `panel.py`.
"""
