"""The command line."""

import gc
import os
import sys


def main() -> None:
    """Run the command in `sys.argv`, and exit with its status."""
    # The arrays are small: threads in the linear algebra only cost time, and could reorder a sum.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(500_000, 20, 100)  # loading NumPy makes many objects, and none of them is garbage
    try:
        from surgsched.cli.app import build_app
        from surgsched.cli.messages import GuardedOutput

        if sys.stdout is not None:
            sys.stdout = GuardedOutput(sys.stdout)
        build_app(next(iter(sys.argv[1:]), ""))(prog_name="surgsched")
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # nor is there any point in collecting on the way out
