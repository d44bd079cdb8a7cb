"""From results to what people and programs read: the terminal, a page, CSV, JSON and a workbook."""
