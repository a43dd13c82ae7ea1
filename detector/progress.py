"""Progress bars on stderr, so that stdout holds only results."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
# Given the description, how many are done, and of how many if that is known.
Report = Callable[[str, int, int | None], None]

_report: ContextVar[Report | None] = ContextVar("report", default=None)


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterable[Item]:
    """Yield `items`, drawing a bar when a person is watching."""
    if report := _report.get():
        total = len(items) if total is None and isinstance(items, Sized) else total
        return _reported(items, description, total, report)
    if not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import track as draw

    return draw(items, escape(description), total, console=Console(stderr=True), transient=True)


@contextmanager
def reporting_to(report: Report) -> Iterator[None]:
    """Send this thread's progress there, in place of a bar."""
    token = _report.set(report)
    try:
        yield
    finally:
        _report.reset(token)


def _reported(
    items: Iterable[Item], description: str, total: int | None, report: Report
) -> Iterator[Item]:
    report(description, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        report(description, done, total)
