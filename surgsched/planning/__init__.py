"""From cases to results: plan, compare, variability and replan."""
