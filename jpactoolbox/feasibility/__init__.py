"""The exact test: can a set of links be supported, at what least power, and if not, why not."""
