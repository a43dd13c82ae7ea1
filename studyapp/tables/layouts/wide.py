"""Wide tables of answers: a column for each clip, or for each listener."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from detector.errors import InputError
from detector.phrases import counted, named
from studyapp.tables.cells import Cells
from studyapp.tables.files import check_size
from studyapp.tables.files.headers import Wanted
from studyapp.tables.ids import match_ids
from studyapp.tables.layouts.column_sets import SURENESS_SUFFIX, file_in, owners, set_of
from studyapp.tables.layouts.screens import ABOUT_SURENESS, is_graded
from studyapp.tables.scales import place_of, sureness_of
from studyapp.tables.table import quoted
from studyapp.tables.values import translations
from studyapp.tables.vocabulary import AUDIO_SUFFIX, Values, squash

# Qualtrics's timers are asked on the clip's page, and so carry its name.
_TIMER = re.compile(r"(First Click|Last Click|Page Submit|Click Count)$")
_ASKED_OF_EACH_CLIP = ("answer", "rating", "confidence", "reason")

# For each of our columns, the header that holds it for each clip or listener.
_Sets = dict[str, dict[str, str]]


@dataclass(frozen=True)
class KeyClips:
    """The names of a key's clips, and whether a wide table's columns come in their order."""

    names: Sequence[str] | pd.Series = ()
    in_order: bool = False


def lengthened(cells: Cells, wanted: Wanted, values: Values, key: KeyClips) -> Cells:
    """A row for each filled cell. A table that is not wide comes back as it is."""
    headers = cells.headers
    clip, loose = wanted.claim("clip", headers)
    is_long = bool(clip) and wanted.has("answer", headers)
    if cells.frame.empty or (is_long and not _has_several_trials_a_row(cells, wanted)):
        return cells
    like_answers = {h for h in headers if _holds_answers(cells, h, values.get("answer", {}))}
    sets = _named_sets(cells, wanted, like_answers)
    ours = {headers[n] for column in wanted.columns for n in wanted.candidates(column, headers)}
    ours = ours.union(*sets.values())
    free = [header for header in headers if header not in ours and not _TIMER.search(header)]
    known = [*key.names, *values.get("clip", {})]
    whole = _whole_names(free, known)
    sure = [h for h in free if h not in whole and _asks_sureness(cells, h, h in like_answers)]
    chosen = sets.pop("answer", [])
    answers = chosen or [h for h in free if h in like_answers and h not in sure]
    if sure and "confidence" not in sets:
        # A header that an option named stands for these, however unlike their names are.
        given = [headers[n] for n in wanted.candidates("confidence", headers)]
        given *= "confidence" in wanted.overrides
        sets["confidence"] = [header for header in headers if header in {*sure, *given}]
    if clip and "clip" not in sets and (not loose or headers[clip[0]] in cells.audio_columns()):
        if len(answers) < 2 or wanted.has("participant", headers):
            return cells
        listeners = {header: header for header in answers}
        return _melted(cells, wanted, "participant", _paired(cells, "answer", listeners, sets))
    main = "answer"
    if len(answers) < 2 and "rating" in sets:
        main, answers = "rating", sets.pop("rating")
    elif not chosen:
        answers = _with_named_clips(cells, [h for h in free if h not in sure], answers, whole)
    if len(answers) < 2:
        return cells
    others = replace(cells, frame=cells.frame.drop(columns=answers))
    audio = [] if "clip" in sets else others.audio_columns()
    if len(audio) == 1 and wanted.has("answer", headers):
        # Each row is one trial, which has a second answer beside its first.
        return cells
    if len(audio) == len(answers):
        sets["clip"] = audio
    if "clip" in sets:
        clips = {str(number): header for number, header in enumerate(answers, 1)}
    else:
        clips = _clip_names(cells, answers, known, key)
    loose_id = headers[clip[0]] if clip and headers[clip[0]] not in sets.get("clip", ()) else ""
    cells = _with_listeners(cells, wanted, loose_id)
    return _melted(cells, wanted, "clip", _paired(cells, main, clips, sets))


def _has_several_trials_a_row(cells: Cells, wanted: Wanted) -> bool:
    """As where `--column` names audio_1 and answer_1, and there are audio_2 and answer_2."""
    if "clip" not in wanted.overrides or "clip" in cells.hints:
        return False
    given = [wanted.overrides.get(column, "") for column in ("clip", "answer", "rating")]
    sizes = [
        len(set_of(cells, header)) for header in map(cells.header, filter(None, given)) if header
    ]
    return len(sizes) > 1 and sizes[0] == sizes[1] > 1


def _named_sets(cells: Cells, wanted: Wanted, like_answers: set[str]) -> dict[str, list[str]]:
    """Those of our columns that come again and again. To name one of a set is to name them all."""
    sets = {}
    for column in wanted.columns:
        found = [cells.headers[n] for n in wanted.candidates(column, cells.headers)]
        may_repeat = column in _ASKED_OF_EACH_CLIP or column in wanted.overrides
        if not found or not may_repeat or column == "participant":
            continue
        if len(found) == 1:
            # Q1, Q2, Q3 and Q4 may ask for an answer and for sureness in turn.
            kind = found[0] in like_answers
            found = [
                header
                for header in set_of(cells, found[0])
                if (header in like_answers) == kind or not cells.words(header)
            ]
        if len(found) > 1:
            sets[column] = found
    return sets


def _holds_answers(cells: Cells, header: str, given: Mapping[str, str]) -> bool:
    """Most of its words are answers: a slip among them is then refused, not the column lost."""
    words = cells.words(header)
    if not 0 < len(words) <= 20:
        return False
    if any(map(place_of, words)) or not ABOUT_SURENESS.search(header):
        explained = translations(words, given, "answer")
        return sum(bool(place_of(w)) or w in explained for w in words) >= len(words) / 2
    return False


def _asks_sureness(cells: Cells, header: str, holds_answers: bool) -> bool:
    if holds_answers:
        return False
    words = cells.words(header)
    if SURENESS_SUFFIX.fullmatch(header.strip()) or (words and all(map(sureness_of, words))):
        return True
    in_header = ABOUT_SURENESS.search(header) and is_graded(header, words)
    return bool(in_header or ABOUT_SURENESS.search(cells.questions.get(header, "")))


def _whole_names(headers: list[str], known: list[str]) -> set[str]:
    """The headers that are a clip's name and nothing else."""
    in_key = match_ids([header.strip() for header in headers], known)
    is_file = re.compile(rf".+{AUDIO_SUFFIX}", re.IGNORECASE).fullmatch
    return {header for header in headers if header.strip() in in_key or is_file(header.strip())}


def _with_named_clips(
    cells: Cells, free: list[str], answers: list[str], whole: set[str]
) -> list[str]:
    """`answers`, and for any other clip the first column that names it, such as one of ratings."""
    found = set(answers)
    seen = {header.strip() if header in whole else file_in(cells, header) for header in answers}
    for header in free:
        clip = header.strip() if header in whole else file_in(cells, header)
        if clip and clip not in seen and cells.words(header):
            seen.add(clip)
            found.add(header)
    return [header for header in free if header in found]


def _clip_names(
    cells: Cells, answers: list[str], known: list[str], key: KeyClips
) -> dict[str, str]:
    """For each clip, the header of its answers."""
    whole = _whole_names(answers, known)
    names = [(h not in whole and file_in(cells, h)) or h.strip() for h in answers]
    title, times = Counter(names).most_common(1)[0]
    if times > max(1, len(names) / 2) and not match_ids([title], known):
        # A form asks each clip's question under the same title, so only their places differ.
        answers = [header for header, name in zip(answers, names, strict=True) if name == title]
        names = [str(number) for number in range(1, times + 1)]
    if key.in_order:
        if len(key.names) != len(answers):
            raise InputError(
                f"--in-key-order needs a clip for each column, but {cells.name} has "
                f"{len(answers):,} columns of answers and the key has {len(key.names):,} clips."
            )
        names = list(key.names)
    elif known and not match_ids(names, known):
        names = _stems_in_key(cells, answers, names, known)
    clips: dict[str, str] = {}
    for name, header in zip(names, answers, strict=True):
        if (first := clips.setdefault(name, header)) != header:
            places = " and ".join(str(cells.headers.index(h) + 1) for h in (first, header))
            choice = ", or choose with --column answer=NAME" * (first.strip() != header.strip())
            raise InputError(
                f"{cells.name}: columns {places} both hold answers to {quoted(name)}. "
                f"Rename or remove one{choice}."
            )
    return clips


def _stems_in_key(
    cells: Cells, answers: list[str], names: list[str], known: list[str]
) -> list[str]:
    """A key's Clip_1 is the clip of Clip_1_Answer, and of CLIP 1."""
    ending = os.path.commonprefix([name[::-1] for name in names])[::-1]  # noqa: RUF071
    if match_ids(stems := [name.removesuffix(ending) for name in names], known):
        return stems
    spelt = {squash(re.sub(f"(?i){AUDIO_SUFFIX}$", "", name)): name for name in known}
    for ours in (names, stems) if len(spelt) == len(known) else ():
        if all(squash(name) in spelt for name in ours):
            return [spelt[squash(name)] for name in ours]
    by_order = "If the key lists the clips in the order of the columns, add --in-key-order. "
    raise InputError(
        f"{cells.name} has {len(names):,} columns of answers, such as "
        f"{quoted(answers[0].strip())}, but none names a clip of the key, such as "
        f"{quoted(known[0])}. "
        f"{by_order * (len(known) == len(names))}A key may call these columns "
        f"{named(map(quoted, names), most=3)}."
    )


def _with_listeners(cells: Cells, wanted: Wanted, loose_id: str) -> Cells:
    is_named = wanted.has("participant", cells.headers) or "participant" in cells.hints
    if loose_id:
        # In a table of listeners, `id` is the listener's.
        cells = replace(cells, frame=cells.frame.rename(columns={loose_id: "row id"}))
        return cells if is_named else cells.hinting(participant="row id")
    rows = [f"{cells.name} row {row}" for row in cells.frame.index]
    return cells if is_named else replace(cells, frame=cells.frame.assign(participant=rows))


def _paired(cells: Cells, main: str, answers: dict[str, str], sets: dict[str, list[str]]) -> _Sets:
    """The answers first. A lone question, such as one on the whole test, is no clip's."""
    paired, taken = {main: answers}, set(answers.values())
    for column, members in sets.items():
        found = owners(cells, [header for header in members if header not in taken], answers)
        if len(found) > 1:
            paired[column] = found
            taken |= set(found.values())
    return paired


def _melted(cells: Cells, wanted: Wanted, what: str, sets: _Sets) -> Cells:
    frame, answers = cells.frame, next(iter(sets.values()))
    rest = frame.drop(columns=[header for found in sets.values() for header in found.values()])
    # An option goes on to find the set under the name that it gave.
    titles = {column: wanted.overrides.get(column, column) for column in sets} | {what: what}
    made = set(map(squash, titles.values()))
    rest = rest.rename(columns={h: f"own {h}" for h in rest if squash(h) in made})
    pieces, places = [], []
    for name, header in answers.items():
        filled = (frame[header] != "").to_numpy()
        piece: dict[str, str | pd.Series] = {what: name}
        for column, found in sets.items():
            piece[titles[column]] = frame[found[name]][filled] if name in found else ""
        pieces.append(pd.DataFrame(piece))
        places.append(np.flatnonzero(filled))
    order = np.argsort(place := np.concatenate(places), kind="stable")
    check_size(len(order), len(rest.columns) + len(titles), cells.name)
    long = pd.concat(pieces).iloc[order]
    long = rest.iloc[place[order]].assign(**{name: long[name].array for name in long})
    said = [
        f"{counted(len(found), 'column')} for the {column} "
        f"({named((quoted(header.strip()) for header in found.values()), most=3)})"
        for column, found in sets.items()
    ]
    cells = replace(cells, frame=long).noting(
        f"{cells.name} is read as having a column for each {what}: {', and '.join(said)}. "
        "A blank cell is a clip that was not heard."
    )
    for column in ("confidence", "rating"):
        if column not in sets and (lone := wanted.candidates(column, list(rest))):
            header = quoted(rest.columns[lone[0]].strip())
            cells = cells.noting(f"{header} comes once, so it is the {column} of its whole row.")
    return cells
