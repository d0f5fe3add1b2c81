"""Figures. Each drawing function takes an object and matplotlib axes."""
