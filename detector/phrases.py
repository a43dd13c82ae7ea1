"""Numbers, lists and users' text as they stand in a sentence."""

from collections.abc import Iterable, Sequence


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def first_few(items: Sequence[str], most: int = 5, between: str = ", ", last: str = " ") -> str:
    """As in "a, b, c and 7 more". `last` stands before "and"."""
    more = f"{last}and {len(items) - most:,} more" if len(items) > most else ""
    return between.join(items[:most]) + more


def named(names: Iterable[object], most: int = 5) -> str:
    """The first few distinct names, and how many more there are."""
    return first_few([str(name) for name in dict.fromkeys(names)], most)


def listed(items: Sequence[str], joiner: str = "and") -> str:
    """All of them, as in "a, b and c"."""
    return f" {joiner} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def printable(text: str) -> str:
    """Users' text with control characters spelt out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() or c == "\u200c" else ascii(c)[1:-1] for c in text)
