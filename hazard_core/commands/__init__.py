"""The subcommands of `hazard`, one module for each, and the helpers that they share.

A command's module has `register(parser)`, which adds its flags, and `run(args)`; `hazard_core.cli`
calls both. Most turn their flags into a `Study`, the object that holds every choice behind a
result, and run that. Start at `running.py`.
"""
