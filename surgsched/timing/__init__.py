"""Times and costs for a given order, under each policy."""
