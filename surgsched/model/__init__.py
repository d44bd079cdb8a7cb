"""Durations, cases, costs, settings and results: frozen, self-checking, and free of I/O."""
