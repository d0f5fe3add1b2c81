"""Searches over powers, for the most throughput."""
