"""Prints, as JSON, what a program can rely on in whichever version is imported."""

import argparse
import hashlib
import inspect
import json
import pkgutil
import re
from pathlib import Path

import django

# What the released manuals name, and the types that those names take and return.
DOCUMENTED = [
    "detector:load",
    "detector.audio:read_waveform",
    "detector.base:Detector",
    "detector.base:Detector.score",
    "detector.base:Example",
    "detector.base:Trained",
    "detector.base:Trained.save",
    "detector.errors:InputError.__str__",
    "detector.spec:Spec",
    "detector.training.splits:split_examples",
    "detector.training.train:train_model",
    "detector.windows:checked",
    "studyapp.cli:main",
    "studyapp.recruitment.sources:Source",
]


def flags(name, parser):
    """Of the command, and then of each of its sub-commands."""
    actions = parser._actions
    positional = [action for action in actions if not action.option_strings]
    named = [(flag, action) for action in actions for flag in action.option_strings]
    described = {
        str(flag): {
            "values": action.nargs,
            "required": action.required,
            "choices": sorted(map(str, action.choices or [])),
        }
        for flag, action in [*enumerate(positional), *named]
    }
    yield name, described
    for action in positional:
        if isinstance(action, argparse._SubParsersAction):
            for word, inner in action.choices.items():
                yield from flags(f"{name} {word}", inner)


def commands():
    from django.core.management import get_commands, load_command_class

    for name in sorted(name for name, app in get_commands().items() if app == "studyapp"):
        yield from flags(name, load_command_class("studyapp", name).create_parser("", name))


def migrations():
    folder = Path(pkgutil.resolve_name("studyapp.migrations").__path__[0])
    for file in sorted(folder.glob("0*.py")):
        yield file.name, hashlib.sha256(file.read_text().encode()).hexdigest()


def routes(patterns, prefix=""):
    for entry in patterns:
        route = prefix + re.sub(r"<[\w:]+>", "<>", str(entry.pattern))
        yield from routes(entry.url_patterns, route) if hasattr(entry, "url_patterns") else [route]


def parameters(name):
    found = inspect.signature(pkgutil.resolve_name(name)).parameters.values()
    return [
        {"name": one.name, "kind": one.kind.name, "required": one.default is one.empty}
        for one in found
    ]


def main():
    django.setup()
    from django.urls import get_resolver
    from drf_spectacular.generators import SchemaGenerator

    from detector import metrics
    from studyapp.celery import app

    schema = SchemaGenerator().get_schema(public=True)
    names = DOCUMENTED + [f"detector.metrics:{name}" for name in metrics.__all__]
    surface = {
        "flags": dict(commands()),
        "migrations": dict(migrations()),
        "routes": sorted(set(routes(get_resolver().url_patterns))),
        "methods": {path: sorted(methods) for path, methods in schema["paths"].items()},
        "bodies": {
            name: {"keys": sorted(body["properties"]), "required": body.get("required", [])}
            for name, body in schema["components"]["schemas"].items()
            if "properties" in body
        },
        "python": {name: parameters(name) for name in names},
        "tasks": sorted(name for name in app.tasks if not name.startswith("celery.")),
    }
    print(json.dumps(surface))


if __name__ == "__main__":
    main()
