"""The `epicycle` command."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command line, and exits with its code."""
    # The command hears Ctrl-C itself, which Python's handler would keep from it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["epicycle", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
