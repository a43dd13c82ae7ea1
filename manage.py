#!/usr/bin/env python3
"""The same entry point as the installed `earwitness` command."""

import importlib.util
import os
import sys
from pathlib import Path

VIRTUALENV = Path(__file__).resolve().parent / ".venv"

if __name__ == "__main__":
    # After `make demo` everything is in .venv, whether or not it has been activated.
    if sys.prefix == sys.base_prefix and (python := VIRTUALENV / "bin" / "python").exists():
        os.execv(python, [str(python), *sys.argv])
    if importlib.util.find_spec("django") is None:
        sys.exit("Earwitness is not installed yet. Run `make install` first.")

    from studyapp.cli import main

    main()
