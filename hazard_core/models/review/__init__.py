"""The review that every fit passes through: of its data, its fitted rates and its forecast.

It sees only a table and draws, so it treats all models alike. docs/methods/choosing.md lists it.
"""
