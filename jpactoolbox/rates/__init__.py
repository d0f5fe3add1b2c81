"""The most throughput: at any rates, or at the rates in a table of levels."""
