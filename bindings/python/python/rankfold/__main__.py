"""The `rankfold` command."""

import os
import signal
import sys
from typing import NoReturn

from . import _native


def main() -> NoReturn:
    # The command takes over only the signals that nobody handles or ignores.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # A closed standard stream would be taken by the first file that is opened.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(spare)
    sys.exit(_native.command(["rankfold", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
