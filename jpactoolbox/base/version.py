"""The toolbox's version."""

__version__ = "1.2.0"
