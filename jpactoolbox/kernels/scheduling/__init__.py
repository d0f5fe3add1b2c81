"""Searches for schedules, and for bounds on the number of slots."""
