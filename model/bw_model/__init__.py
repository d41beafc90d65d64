"""Reference models: the golden product, the Baugh-Wooley bit matrix and a cell-level array."""
