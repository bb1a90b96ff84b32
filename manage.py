#!/usr/bin/env python
"""Django's commands in a checkout. An installed copy has `cdmportal manage`."""

import sys

from cdmportal.cli import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
