"""All that a request has to tell the researcher, in one banner."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from django.contrib import messages
from django.http import HttpRequest

_MOST_OPEN = 3


@dataclass(frozen=True)
class Banner:
    # That of its gravest message: "error", "warning", "success" or "info".
    level: str
    lines: list[str]
    folded: list[str]


def banner_for(request: HttpRequest, on_the_page: Collection[str] = ()) -> Banner | None:
    """Failures, then what was done, then the warnings that are not `on_the_page` already."""
    waiting = [each for each in messages.get_messages(request) if each.message not in on_the_page]
    if not waiting:
        return None
    waiting.sort(key=lambda each: (each.level != messages.ERROR, each.level == messages.WARNING))
    lines = list(dict.fromkeys(each.message for each in waiting))
    failures = {each.message for each in waiting if each.level == messages.ERROR}
    # Folding a single line away would save no room.
    shown = max(len(failures), _MOST_OPEN) if len(lines) > _MOST_OPEN + 1 else len(lines)
    level = max(waiting, key=lambda each: each.level).level_tag
    return Banner(level, lines[:shown], lines[shown:])


def context(request: HttpRequest) -> dict[str, Callable[[], Banner | None]]:
    """Left for the template to call, since reading the messages uses them up."""
    return {"banner": partial(banner_for, request)}
