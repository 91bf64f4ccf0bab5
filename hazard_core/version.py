"""The version, which the build also reads."""

__version__ = "1.2.0"
