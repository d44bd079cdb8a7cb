"""From bytes to a table of text: formats, encodings, headers, values and dates."""
