"""Booking a waiting list into sessions."""
