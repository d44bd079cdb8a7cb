"""A document or a result as a terminal's text, a page, data, a workbook or a calendar."""
