"""Learning durations from past cases, the stored model, and the backtest."""
