"""Progress bars on stderr, so that stdout holds only results."""

import sys
from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterable[Item]:
    """Yield `items`, drawing a bar when a person is watching."""
    if not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import track as draw

    return draw(items, escape(description), total, console=Console(stderr=True), transient=True)
