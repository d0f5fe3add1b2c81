"""Compiled loops: arrays in, arrays out. No kernel allocates; callers bring the scratch space.

Powers are normalised here, q = power / budget, and links are known by their index. T(q) is the
interference function: the q that each link needs when the others send at q.
"""
