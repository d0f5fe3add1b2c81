"""Searches over sets of links: local search, branch and bound, and cuts for the bounds."""
