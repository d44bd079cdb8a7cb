"""From past cases to a model of durations, and the model file."""
