"""What every part needs: errors, limits, the clock, words and progress."""
