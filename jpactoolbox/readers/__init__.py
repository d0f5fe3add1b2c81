"""Gains and link settings from other programs' files, tables and arrays."""
