"""The package's exception and warning."""

import os
import sys
import warnings


class SbirrError(Exception):
    """A command failed or was refused. The message names the cause and the cure."""

    __module__ = "sbirr"


class SbirrWarning(UserWarning):
    """A result may mislead, or a keyword had no effect."""

    __module__ = "sbirr"


def warn(message: str) -> None:
    """Give a warning at the user's line, which is the first outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SbirrWarning, stacklevel=level)
