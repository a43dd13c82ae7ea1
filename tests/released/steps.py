"""Runs each argument in turn with whichever version is imported, and lists what each printed.

An argument is a command line without `earwitness`, or a function of `people.py` and its arguments.
One process does them all, because starting takes longer than most of them.
"""

import gc
import io
import json
import runpy
import sys
from contextlib import redirect_stdout
from pathlib import Path

import django
from django.core.management import execute_from_command_line, get_commands

PEOPLE = runpy.run_path(str(Path(__file__).with_name("people.py")))


def run(name, *arguments):
    if name not in get_commands():
        return json.dumps(PEOPLE[name](*arguments))
    with redirect_stdout(io.StringIO()) as printed:
        execute_from_command_line(["earwitness", name, *arguments])
    return printed.getvalue()


if __name__ == "__main__":
    # As the command does. It makes migrating and importing quicker.
    gc.set_threshold(20_000)
    django.setup()
    print(json.dumps([run(*line.split()) for line in sys.argv[1:]]))
