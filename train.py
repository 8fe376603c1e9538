"""The same as `canstar train key=value ...`."""

import sys

from canstar.commands.cli import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
