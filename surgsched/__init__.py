"""Plan a day of surgery."""
