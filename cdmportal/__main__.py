"""Start the `cdmportal` command. Importing is half the time of a usual calculation, so it is kept short."""

import gc
import os
import sys


def main() -> int:
    # No calculation needs the threads that numpy's linear algebra would start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # What is imported stays, so searching it for garbage is wasted time.
    gc.disable()
    from cdmportal import cli

    gc.freeze()
    gc.enable()
    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
