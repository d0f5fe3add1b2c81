"""Gains in a table that has one row for each transmitter, receiver and sample."""
