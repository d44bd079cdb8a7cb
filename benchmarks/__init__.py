"""Speed as ratios to a baseline in the same run, and accuracy against independent answers."""
