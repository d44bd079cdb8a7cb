"""A grid of cells from each kind of file."""
