"""`python -m benchmarks [NAME...]`, or `all`. Exits with 1 if a target is missed."""

import os
import sys
from importlib import import_module

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # calls made in this process run as the command's do

USUAL = ["startup", "days", "recording", "search", "policies"]  # about five minutes in all
LONG = ["rooms", "theatres", "live", "filling", "history", "reviewing", "accuracy"]

names = USUAL + LONG if sys.argv[1:] == ["all"] else sys.argv[1:] or USUAL
for name in names:
    print(f"\n{name}")
    import_module(f"benchmarks.{name}").main()
sys.exit(1 if import_module("benchmarks.harness").missed else 0)
