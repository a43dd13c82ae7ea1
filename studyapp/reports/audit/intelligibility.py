"""What Whisper made of a corpus's clips, as part of its audit."""

from collections.abc import Iterator
from typing import Any

from detector.phrases import counted, printable
from studyapp.corpus.audit.intelligibility import Intelligibility
from studyapp.reports.documents.document import Bullets, Column, Table

# With more of the real clips than this marked, the fault is probably not in the clips.
_MOST_REAL_MARKED = 0.1


def intelligibility_json(found: Intelligibility) -> dict[str, Any]:
    return {
        "model": found.model,
        "max_error_rate": found.limit,
        "by_condition": [vars(row) for row in found.by_condition()],
        "unintelligible": [each.clip for each in found.unintelligible],
        "warnings": list(_cautions(found)),
    }


def intelligibility_verdict(found: Intelligibility) -> Iterator[str | Bullets]:
    yield (
        f"{found.model} transcribed {counted(len(found.hearings), 'clip')}. One counts as "
        f"unintelligible if over {found.limit:.0%} of its characters came out wrong."
    )
    yield Bullets(
        [
            f"{printable(row.condition)}: {row.word_error_rate:.0%} of words and "
            f"{row.character_error_rate:.0%} of characters wrong; "
            f"{row.unintelligible:,} of {row.clips:,} unintelligible."
            for row in found.by_condition()
        ]
    )
    if found.unintelligible:
        yield 'To leave those out of a study, set clips.clip_filter = { intelligible = ["yes"] }.'
    yield from _cautions(found)


def intelligibility_tables(found: Intelligibility) -> Iterator[Table]:
    yield Table(
        "intelligibility",
        f"Errors in what {found.model} heard, by condition.",
        [
            *(Column("Condition"), Column("Clips", "count")),
            *(Column("Word error rate", "percent"), Column("Character error rate", "percent")),
            Column("Unintelligible", "count"),
        ],
        [list(vars(row).values()) for row in found.by_condition()],
    )
    if garbled := found.unintelligible:
        yield Table(
            "unintelligible",
            "The unintelligible clips.",
            [*map(Column, ("Clip", "Text", "Heard")), Column("Character error rate", "percent")],
            [
                [each.clip, each.text, each.heard[:200], each.character_error_rate]
                for each in garbled
            ],
        )


def _cautions(found: Intelligibility) -> Iterator[str]:
    real = sum(not each.is_fake for each in found.hearings)
    marked = sum(not each.is_fake for each in found.unintelligible)
    if marked > _MOST_REAL_MARKED * real:
        yield (
            f"{marked:,} of the {real:,} real clips count as unintelligible too, so the texts may "
            "be wrong or Whisper may not know this speech well. Listen before you leave any out, "
            "and try --language, a larger --whisper or a higher --max-error-rate."
        )
    if found.without_text:
        yield f"Not judged, for lack of a text: {counted(found.without_text, 'clip')}."
    if found.self_transcribed:
        yield (
            f"Whisper itself supplied the text of {counted(found.self_transcribed, 'real clip')}, "
            "so their error rate is too low."
        )
