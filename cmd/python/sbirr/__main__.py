"""The command line, as ``sbirr`` and ``python -m sbirr`` start it."""

import os
import signal
import subprocess
import sys

from ._errors import SbirrError
from ._program import locate


def main() -> None:
    """Hand the arguments, the terminal and the exit status over to the program."""
    try:
        command = [locate(), *sys.argv[1:]]
    except SbirrError as error:
        sys.exit(f"sbirr: {error}")
    if sys.platform == "win32":  # where one process cannot become another
        signal.signal(signal.SIGINT, lambda *_: None)  # the program gets Ctrl-C too, and decides when to end
        sys.exit(subprocess.call(command))
    else:
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the program would inherit that
        os.execv(command[0], command)


if __name__ == "__main__":
    main()
