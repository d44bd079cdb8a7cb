"""`python -m benchmarks [NAME...]`. Exits with 1 if a target is missed."""

import os
import sys
from importlib import import_module

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # calls made in this process run as the command's do

for name in sys.argv[1:] or [
    "startup",
    "search",
    "policies",
    "rooms",
    "theatres",
    "live",
    "filling",
    "history",
    "accuracy",
]:
    print(f"\n{name}")
    import_module(f"benchmarks.{name}").main()
sys.exit(1 if import_module("benchmarks.harness").missed else 0)
