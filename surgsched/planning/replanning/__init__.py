"""A day in progress: new times, and whom to tell."""
