"""Durations, cases, costs and settings: frozen, self-checking, and free of I/O."""
