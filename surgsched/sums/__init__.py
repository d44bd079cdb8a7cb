"""The distribution of a sum of durations: Fenton–Wilkinson, Monte Carlo and convolution."""
