"""Writes the manual's pages of commands, settings, variables, columns and routes from the code.

    python -m tools.reference

The pages are committed, because the admin shows docs/ as it is. tests/test_manual.py fails when one
is out of date. reference.toml has the words that the code does not hold.
"""

import argparse
import json
import os
import re
import tempfile
import tomllib
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import django
from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver

ROOT = Path(__file__).resolve().parent.parent
WORDS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_VARIABLE = re.compile(r'environ(?:\.get\(|\[)"(\w+)"|\b(EARWITNESS_\w*[A-Z])\b')


def pages() -> dict[str, str]:
    """Each page's text, by its file name. Django must be set up."""
    parts = {
        "commands": _commands(),
        "settings": _settings(),
        "environment": _environment(),
        "columns": _columns(),
        "routes": _routes(),
    }
    return {
        f"{name}.md": "\n\n".join([WORDS["openings"][name].strip(), *body]) + "\n"
        for name, body in parts.items()
    }


def _commands() -> Iterator[str]:
    names = [name for name, app in get_commands().items() if app == "studyapp"]
    for name, guide in _described(names, WORDS["commands"]).items():
        parser = load_command_class("studyapp", name).create_parser("earwitness", name)
        about, _, more = parser.description.partition("\n\n")
        yield f"## {name}"
        yield f"{_escaped(about)}\n\n```text\n{more}\n```" if more else _escaped(about)
        yield f"`{parser.epilog.splitlines()[1].strip()}` ([guide]({guide}))"
        yield from _options(parser)


def _options(parser: argparse.ArgumentParser) -> Iterator[str]:
    if own := _option_lines(parser):
        yield "\n".join(own.values())
    explained: set[str] = set()
    for action in parser._actions:
        for name, part in action.choices.items() if _has_parts(action) else ():
            yield f"**`{name}`**: {_escaped(part.description)}."
            yield _once(_option_lines(part), explained)


def _has_parts(action: argparse.Action) -> bool:
    return isinstance(action, argparse._SubParsersAction)


def _option_lines(parser: argparse.ArgumentParser) -> dict[str, str]:
    lines = {}
    for action in parser._actions:
        if action.help == argparse.SUPPRESS or action.dest in ("help", "traceback"):
            continue
        if not _has_parts(action):
            usage = f"`{_usage(action)}`"
            required = " (required)" if action.required and action.option_strings else ""
            meaning = f": {_escaped(action.help.replace('%%', '%'))}" if action.help else ""
            lines[usage] = f"- {usage}{required}{meaning}"
    return lines


def _usage(action: argparse.Action) -> str:
    value = action.metavar or "|".join(action.choices or [action.dest.upper()])
    value = "" if action.nargs == 0 else f"{value}…" if action.nargs in ("+", "*") else value
    return f"{', '.join(action.option_strings)} {value}".strip()


def _settings() -> Iterator[str]:
    from studyapp.models.design import BLOCK_SETTINGS, QUESTION_SETTINGS
    from studyapp.models.study import TEXTS
    from studyapp.models.study_settings import PARTS, SETTINGS

    groups: dict[str, list[Any]] = {}
    for setting in (SETTINGS | PARTS).values():
        groups.setdefault(setting.section.capitalize() or "Top of the file", []).append(setting)
    for title, keys in (
        ("Texts", TEXTS),
        ("Blocks", BLOCK_SETTINGS),
        ("Questions", QUESTION_SETTINGS),
    ):
        groups[title] = list(keys.values())
    for title, settings in groups.items():
        yield f"## {title}"
        yield WORDS["sections"].get(title) or f"These go under `[{title.lower()}]`."
        yield "\n".join(map(_setting_line, settings))


def _setting_line(setting: Any) -> str:
    if setting.default in (None, "", (), [], {}):
        key = f"`{setting.key}`, {setting.type}" + ", required" * setting.required
    else:
        value = setting.default
        key = f"`{setting.key} = {value if isinstance(value, Decimal) else json.dumps(value)}`"
    marks = " †" * setting.optional + " ‡" * (not setting.freezes)
    choices = ", ".join(f"`{choice}`" for choice in setting.choices)
    notes = f" The choices are {choices}." * bool(choices)
    notes += " Only an owner can change it." * setting.for_owners
    notes += " A clone starts without it." * setting.of_listing
    notes += " It is left out of the files that Earwitness writes." * setting.secret
    return f"- {key}{marks} (*{setting.label}*). {_escaped(setting.help)}{notes}"


def _columns() -> Iterator[str]:
    from studyapp.datasets.columns import MEANINGS

    explained: set[str] = set()
    for name, about in _described(MEANINGS, WORDS["tables"]).items():
        yield f"## {name}.csv"
        yield about
        meanings = MEANINGS[name].items()
        yield _once(
            {f"`{key}`": f"- `{key}`: {_escaped(text)}" for key, text in meanings}, explained
        )


def _environment() -> Iterator[str]:
    files = [
        file for package in ("studyapp", "detector") for file in (ROOT / package).rglob("*.py")
    ]
    read = {"".join(name) for file in files for name in _VARIABLE.findall(file.read_text("utf-8"))}
    rows = _described(read - set(WORDS["internal"]["variables"]), WORDS["variables"])
    yield _table(("Variable", "Meaning"), ((f"`{name}`", text) for name, text in rows.items()))


def _routes() -> Iterator[str]:
    from drf_spectacular.generators import SchemaGenerator

    from studyapp.admin import navigation

    routes = set(_addresses(get_resolver().url_patterns))
    inner = tuple(WORDS["internal"]["routes"])
    public = _described([one for one in routes if not one.startswith(inner)], WORDS["routes"])
    yield _table(("Route", "What it is"), ((f"`{one}`", text) for one, text in public.items()))

    yield WORDS["openings"]["api"].strip()
    yield "\n".join(
        f"- `{method.upper()} {path.removeprefix('/api/v1/studies/{slug}/')}`"
        + (f": {operation['description']}" if operation.get("description") else "")
        for path, operations in SchemaGenerator().get_schema(public=True)["paths"].items()
        for method, operation in operations.items()
    )

    yield WORDS["openings"]["admin"].strip()
    groups = {
        "a study": navigation.STUDY,
        "a corpus": navigation.CORPUS,
        "a recording project": navigation.RECORDING_PROJECT,
    }
    names = {name for tabs in groups.values() for pages in tabs.values() for name in pages}
    held = _described(names, WORDS["tabs"])
    for subject, tabs in groups.items():
        rows = (
            (tab if tab == label else f"{tab}: {label}", held[name])
            for tab, pages in tabs.items()
            for name, label in pages.items()
        )
        yield _table((f"Page of {subject}", "What it has"), rows)


def _addresses(patterns: Iterable[Any], prefix: str = "/") -> Iterator[str]:
    for entry in patterns:
        address = prefix + str(entry.pattern).replace("<slug:slug>", "SLUG")
        if isinstance(entry, URLResolver):
            yield from _addresses(entry.url_patterns, address)
        else:
            yield address


def _described(found: Collection[str], words: dict[str, str]) -> dict[str, str]:
    """`words`, once it is certain that they describe all that the code has and nothing else."""
    if unmatched := set(found) ^ set(words):
        raise ValueError(f"Add or remove these in tools/reference.toml: {sorted(unmatched)}")
    return words


def _once(lines: dict[str, str], explained: set[str]) -> str:
    """A list of `lines`, which only names those already `explained`. The rest join that set."""
    shared = [name for name, line in lines.items() if line in explained]
    new = [line for line in lines.values() if line not in explained]
    explained.update(new)
    return "\n".join([*new, f"- As above: {', '.join(shared)}"] if shared else new)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(cells)} |" for cells in (header, *rows))
    return "\n".join([head, "|---" * len(header) + "|", *body])


def _escaped(text: str) -> str:
    """Plain text as Markdown. Options become code, so that no font joins their dashes."""
    parts = re.split(r"(`[^`]*`)", re.sub(r"(?<![`\w])--[a-z][\w-]*", r"`\g<0>`", text))
    parts[::2] = (re.sub(r"[*\[\]]|(?<![^\W_])_", r"\\\g<0>", part) for part in parts[::2])
    return " ".join("".join(parts).split())


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(DJANGO_SETTINGS_MODULE="studyapp.settings", EARWITNESS_HOME=home)
        django.setup()
        for name, text in pages().items():
            (ROOT / "docs" / name).write_text(text, "utf-8")


if __name__ == "__main__":
    main()
