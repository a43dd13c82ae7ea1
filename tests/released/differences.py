"""What today's output lacks of the release's. Anything that it adds is allowed."""

import csv
import math


def differences(then, now, exact=lambda path, value: True, path=()):
    """Lines that name each lost key, and each changed value for which `exact` holds."""
    where = ".".join(map(str, path))
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from differences(value, now[key], exact, (*path, key))
            else:
                yield f"{where}: {key} is gone"
    elif isinstance(then, list) and isinstance(now, list):
        if len(now) < len(then) and exact(path, then):
            yield f"{where}: {len(then)} items became {len(now)}"
        for index, pair in enumerate(zip(then, now, strict=False)):
            yield from differences(*pair, exact, (*path, index))
    elif (isinstance(then, dict) or exact(path, then)) and not _same(then, now):
        yield f"{where}: {then!r} became {now!r}"


def is_figure(path, value):
    """Sentences may be reworded, and a null may gain a value. Of the intervals and tests, whose
    methods may be corrected, only the listeners' and the detectors' own are held fixed."""
    if value is None or isinstance(value, str) or {"warnings", "notes", "caveats"} & set(path):
        return False
    if any(str(key).endswith("_ci") or key in ("ci", "p", "p_holm") for key in path):
        return path[:2] == ("human", "ci") or (path[0] == "detectors" and path[2] == "ci")
    return True


def _same(then, now):
    if isinstance(then, float) and isinstance(now, int | float):
        return math.isclose(then, now, rel_tol=1e-6, abs_tol=1e-9)
    return then == now


def rows(file):
    with file.open(encoding="utf-8-sig", newline="") as lines:
        return list(csv.DictReader(lines))
