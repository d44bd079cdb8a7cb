"""From bytes to a table, headers to columns, text to values, and rows to cases."""
