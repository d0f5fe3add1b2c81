"""Scenario files: parse, check and run them.

Everything up to `checker` imports no array library, so that `check` and `--help` are quick.
"""
