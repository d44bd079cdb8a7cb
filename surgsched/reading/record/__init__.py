"""The record of a day: its file, its events as they are typed, and what they do to a list."""
