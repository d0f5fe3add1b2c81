"""Gains in a table that is a block of numbers: one gain matrix, or several."""
