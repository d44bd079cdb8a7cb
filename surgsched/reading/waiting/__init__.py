"""What only a waiting list has: its queue, its patients' dates, and rows that come and go."""
