"""The most throughput: at any rates, or at those of a table of levels."""
