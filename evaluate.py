"""The same as `canstar evaluate key=value ...`."""

import sys

from canstar.commands.cli import main

if __name__ == "__main__":
    sys.exit(main(["evaluate", *sys.argv[1:]]))
