"""Filling sessions from a waiting list."""
