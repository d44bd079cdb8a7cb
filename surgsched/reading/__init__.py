"""From the rows of a table to cases, and to past cases."""
