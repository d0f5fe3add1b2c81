"""Time slots or bands for all the links, built on the exact test of any problem."""
