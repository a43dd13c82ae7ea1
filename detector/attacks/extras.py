"""Packages that only the making of fakes needs."""

import shlex
import sys
from importlib.util import find_spec

from detector.errors import InputError

_PACKAGES = {"piper": "piper-tts", "onnx": "onnx", "onnxruntime": "onnxruntime", "av": "av"}


def require(purpose: str, *modules: str) -> None:
    """Name every missing package at once, with the command that installs them here."""
    missing = [_PACKAGES[module] for module in modules if find_spec(module) is None]
    if missing:
        raise InputError(
            f"{purpose} needs {', '.join(missing)}. To install: "
            f"{shlex.join([sys.executable, '-m', 'pip', 'install', *missing])}"
        )
