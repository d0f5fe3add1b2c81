"""Tables of cells, and the gains in them."""
