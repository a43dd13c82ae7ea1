"""The columns of an export, in their order: what each means, and where it is stored."""

from collections.abc import Mapping
from typing import NamedTuple

from studyapp.listening.questions import BACKGROUND_KEYS
from studyapp.listening.tasks import TABLES
from studyapp.listening.tasks.answer_table import AnswerTable
from studyapp.tables.vocabulary import SYNONYMS


class Column(NamedTuple):
    meaning: str
    # From a Response, a Session or a Stimulus. Blank if the column is worked out.
    path: str = ""


_PARTICIPANT = "A random pseudonym, the same in every table."
_CLIP = "The clip's name in its corpus, the same in every table."
_LABEL = "The truth: real or fake."
_CONDITION = "The clip's condition, such as the system that made it."
_SPEAKER = "Who speaks, or whose voice is imitated. Blank if not known."
_SENTENCE = "Equal for clips that speak the same words. Blank if not known."
_DURATION = "Seconds, after preparation."
_SIMULATED = "1 if the study's listeners are simulated, not people."
_STATES = "active, idle, finished, screened_out, incompatible or withdrawn."

# What every task's table has, unless it says otherwise.
ANSWERS = {
    "participant": Column(_PARTICIPANT, "trial__session__participant"),
    "clip": Column(
        f"{_CLIP} For a trap, the clip that it starts like.", "trial__stimulus__clip__name"
    ),
    "label": Column(_LABEL, "trial__stimulus__clip__label"),
    "answer": Column("What the listener answered.", "answer"),
    "confidence": Column(
        "1 guessing, 2 fairly sure, 3 very sure of the answer. Blank if not asked.", "confidence"
    ),
    "condition": Column(_CONDITION, "trial__stimulus__clip__condition"),
    "speaker": Column(_SPEAKER, "trial__stimulus__clip__speaker"),
    "reason": Column("The participant's own words.", "reason"),
    "included": Column(
        "1 if the headline figures use this row: an answered test trial, in a block that counts, "
        "of a finished session that is not excluded.",
        "trial__session__excluded",
    ),
    "trial_kind": Column("test, practice, trap, repeat or example.", "trial__kind"),
    "session_state": Column(_STATES, "trial__session__state"),
    "position": Column(
        "The trial's place in its session, from 1, practice included.", "trial__position"
    ),
    "duration": Column(_DURATION, "trial__stimulus__duration"),
    "plays": Column("How many times the clip was started.", "plays"),
    "listened_ms": Column("Milliseconds of audio played, over all plays.", "listened_ms"),
    "response_ms": Column(
        "Milliseconds that the trial took, by the browser's clock.", "response_ms"
    ),
    "reason_pasted": Column("1 if text was pasted into the reason.", "reason_pasted"),
    "hidden_while_playing": Column(
        "1 if the page was out of view during playback.", "hidden_while_playing"
    ),
    "recording": Column(
        "The clip that this one was first made from; its own name if there is none."
    ),
    "simulated": Column(_SIMULATED),
    "sentence": Column(_SENTENCE, "trial__stimulus__clip__sentence"),
}
# What arms and blocks add to it.
DESIGN = {
    "arm": Column(
        "The group to which the participant was assigned at random.", "trial__session__arm"
    ),
    "block": Column(
        "The part of the session. Practice is filed under the block that it is answered like.",
        "trial__block",
    ),
    "headline": Column("1 if the block counts in the headline figures."),
    "usable": Column(
        "1 if arms and blocks are compared on this row: as included, but in any block."
    ),
    "rating": Column(
        "On the block's scale: from 1, or from 0 on a slider. Higher means more fake.", "rating"
    ),
    "scale_steps": Column("How many steps the block's scale has. 101 is a slider."),
    "first_answer": Column(
        "The answer before the advice, which the listeners' own figures use. The columns answer, "
        "confidence and rating hold what was said after it.",
        "trial__first_answer__answer",
    ),
    "first_confidence": Column(
        "The confidence before the advice.", "trial__first_answer__confidence"
    ),
    "advice": Column(
        "The detector's verdict that was shown: real or fake.", "trial__first_answer__advice"
    ),
    "first_rating": Column("The rating before the advice.", "trial__first_answer__rating"),
}
CODING = {
    "themes": "Themes found in the reason and in any ticked boxes, separated by spaces.",
    "coded_by": "What found the themes: codebook or model (both automatic), or researcher.",
}
SESSIONS = {
    "participant": Column(_PARTICIPANT, "participant"),
    "state": Column(_STATES, "state"),
    "excluded": Column(
        "1 if left out of the results, by the study's rules or by a researcher.", "excluded"
    ),
    "language": Column("The language in which the study was taken.", "language"),
    "age_band": Column("Asked before consent.", "age_band"),
    "station": Column("The lab computer.", "station"),
    "headphones": Column("The lab computer's headphones.", "headphones"),
    "started_at": Column("When consent was given, in UTC.", "started_at"),
    "ended_at": Column("When the session ended, in UTC.", "ended_at"),
    "included": Column("1 if finished and not excluded."),
    "flags": Column("Quality flags, separated by spaces."),
    "headphone_check": Column("passed or failed, at the last attempt. Blank if not taken."),
    "simulated": Column(_SIMULATED),
}
CLIPS = {
    "clip": Column(_CLIP, "clip__name"),
    "label": Column(_LABEL, "clip__label"),
    "condition": Column(_CONDITION, "clip__condition"),
    "speaker": Column(_SPEAKER, "clip__speaker"),
    "sentence": Column(_SENTENCE, "clip__sentence"),
    "text": Column("The transcript.", "clip__text"),
    "role": Column("test or practice.", "role"),
    "duration": Column(_DURATION, "duration"),
    "turned_down_db": Column(
        "How far below the study's loudness the clip is, so as not to clip.", "turned_down_db"
    ),
    "sha256": Column("Of the very bytes that listeners and detectors got.", "sha256"),
    "original_sha256": Column("Of the file as it was imported.", "clip__sha256"),
    "source_clip": Column("The clip that this one was made from, if any.", "clip__source__name"),
}


# For the columns whose names do not read as words.
_TITLES = {
    "position": "trial position",
    "plays": "times played",
    "duration": "clip length (s)",
    "second_plays": "times the second clip was played",
    "listened_ms": "time spent listening (ms)",
    "second_listened_ms": "time spent on the second clip (ms)",
    "response_ms": "response time (ms)",
    "reason_pasted": "whether the reason was pasted",
    "hidden_while_playing": "whether the page was out of view",
    "tech_comfort": "comfort with technology",
    "turned_down_db": "how far the clip was turned down (dB)",
}


def title_of(column: str) -> str:
    """What to call a column in the middle of a sentence."""
    return _TITLES.get(column, column.replace("_", " "))


def paths_of(columns: Mapping[str, Column]) -> dict[str, str]:
    return {name: column.path for name, column in columns.items() if column.path}


def answer_columns(table: AnswerTable) -> list[str]:
    """Those that it has in any study."""
    usual = [name for name in ANSWERS if name not in ("clip", "label", *table.without)]
    own = [name for name in table.meanings if name not in ANSWERS and name not in DESIGN]
    return list(dict.fromkeys(["participant", *table.opening, *usual, *own]))


def _meanings(columns: Mapping[str, Column]) -> dict[str, str]:
    return {name: column.meaning for name, column in columns.items()}


def _meanings_in(table: AnswerTable) -> dict[str, str]:
    every = {**_meanings(ANSWERS | DESIGN), **CODING, **table.meanings}
    return {name: every[name] for name in (*answer_columns(table), *DESIGN, *CODING)}


# By table, every column that it can have, but for a researcher's questions and clips' attributes.
MEANINGS: dict[str, dict[str, str]] = {
    **{name: _meanings_in(table) for name, table in TABLES.items()},
    "participants": {
        **_meanings(SESSIONS),
        "arm": DESIGN["arm"].meaning,
        "age": "Years. Blank if declined.",
        "gender": "woman, man or other. Blank if declined.",
        "first_language": "As typed. Blank if declined.",
        "tech_comfort": "Comfort with technology, from 1 (not at all) to 5. Blank if declined.",
        "consent": "Each text agreed to, as kind/language/version. The words are in consent_texts.",
        "flag_evidence": "What raised each flag, one to a line.",
        "overrule_note": "Why a researcher kept or excluded the session, whatever its flags.",
    },
    "clips": {**_meanings(CLIPS), "simulated": _SIMULATED},
    "scores": {
        "clip": _CLIP,
        "detector": "The detector's name. The table detectors says how each was run.",
        "score": "Higher means more fake. Scales differ between detectors.",
        "simulated": f"{_SIMULATED} The scores are real either way.",
        "threshold": "The detector itself says fake from this score up. Blank if not known.",
        "trained_on_corpus": "1 if the detector is known to have been trained on this corpus.",
        "cut_share": "The share of clips of which it heard only the start. Blank if not known.",
    },
    "detectors": {
        "detector": "The detector's name.",
        "version": "Changes whenever a score could: with weights, options, training set or folds.",
        "weights_sha256": "Of its checkpoint, or its revision on the hub.",
        "cross_fitted": "1 if trained on this corpus, each clip being scored by a fold without it.",
        "folded_by": "What the folds keep together: speaker, sentence or clip.",
        "cut_share": "The share of scored clips of which it heard only the start.",
        "external": "1 if its scores were attached from a file.",
        "scored": "Clips with a score.",
        "failed": "Clips that it could not score.",
        "pending": "Clips not scored yet.",
        "left_out_as_seen": "Clips not scored because it was trained on them.",
        "unverified": "1 if it has not passed the check against a published figure that it needs.",
    },
    "consent_texts": {
        "kind": "consent, guardian_consent or assent.",
        "language": "The language that it was shown in.",
        "version": "From 1, for each kind and language.",
        "text": "The exact words that were agreed to, in Markdown.",
    },
    "advisers": {
        "block": "A block in which advice was shown.",
        "detector": "The detector that gave it.",
        "version": "The detector's version when the study opened.",
        "threshold": "Its advice was fake from this score up.",
    },
}
PILOT_SESSION = "1 for a researcher's trial run, which is no part of the study."
# Names that the tables of a study with blocks may use. A question's column gives way to them.
DESIGN_NAMES = frozenset({
    *DESIGN, *(name for table in TABLES.values() for name in table.meanings),
    "final_answer", "final_confidence", "final_rating", "unsure",
})  # fmt: skip
# Names that a researcher's question may not take.
TAKEN_NAMES = frozenset({
    *BACKGROUND_KEYS, *SYNONYMS, "is_fake", "said_fake", *ANSWERS, *CODING, *CLIPS,
    *MEANINGS["participants"].keys() - DESIGN.keys(), *MEANINGS["scores"],
})  # fmt: skip
