"""Solvers: they choose the set of links to admit."""
