"""Problems say whether a set of links can be supported, and with what least power."""
