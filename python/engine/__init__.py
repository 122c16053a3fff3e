"""Storyboard's compiled parts. Use them through `storyboard.Dataset` and the command."""

import os
import signal
import sys
from pathlib import Path


def command() -> None:
    """Turns this process into the program."""
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and that is inherited.
    program = str(Path(__file__).parent / "bin" / "storyboard")
    os.execv(program, [program, *sys.argv[1:]])
