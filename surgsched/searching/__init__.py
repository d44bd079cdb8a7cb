"""What every search shares: how plans rank, one local search, and one descent."""
