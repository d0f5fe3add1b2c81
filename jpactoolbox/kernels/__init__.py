"""Compiled loops: arrays in, arrays out. No kernel allocates; callers bring the scratch space.

Powers are normalised here, q = p / budget, and links are known by their index.
"""
