"""A hospital's log as past cases."""
