"""Finds the `tributary` program."""

from __future__ import annotations

import os
import shutil
import signal
import sys
from pathlib import Path

from ._errors import TributaryError

_BUNDLED = Path(__file__).parent / "bin" / "tributary"


def find() -> str:
    """Returns the program that came with this package, or else the one on the PATH."""
    if program := shutil.which(str(_BUNDLED)) or shutil.which("tributary"):
        return program
    raise TributaryError(
        "this package was built without the program, and there is no `tributary` on the PATH; "
        "install a wheel that has it, or install from a checkout on a machine with Go"
    )


def main() -> None:
    """Is the `tributary` command of an environment that has the package."""
    for number in signal.SIGPIPE, signal.SIGXFSZ:  # Python ignores them, and the program would inherit that
        signal.signal(number, signal.SIG_DFL)
    os.execv(_BUNDLED, [str(_BUNDLED), *sys.argv[1:]])
