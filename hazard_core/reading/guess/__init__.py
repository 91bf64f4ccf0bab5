"""Guesses how to read a file of deaths or population, wherever the user has not said.

The plan holds every decision about a file, and hints are those that the user gave. Where the file
does not prove a guess, the guess comes with a doubt: a warning that names the other readings. Where
no guess is safe, a `Question` is raised for the user to answer with a hint.

`layout` guesses the mapping, which says where the labels and figures (numbers) stand, and
`figure_search` applies it. `counts` then decides which figures to take and what they mean, and
`joint_decisions` settles what needs both the deaths and the population.
"""
