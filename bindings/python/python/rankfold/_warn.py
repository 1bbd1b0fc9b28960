"""Warnings that point at the user's own line."""

import os
import sys
import warnings


def warn(text: str) -> None:
    package, frame, level = os.path.dirname(__file__), sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, stacklevel=level)
