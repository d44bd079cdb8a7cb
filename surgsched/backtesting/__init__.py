"""Past days, replayed. It is not called `backtest`, which would hide the public function of that name."""
