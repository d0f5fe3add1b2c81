"""Other programs' file formats, and `load`."""
