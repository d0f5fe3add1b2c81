"""The exact test: the power that each link needs, and the least power of a set of links."""
