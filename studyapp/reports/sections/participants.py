"""For Methods: who took part, and the ethics statement."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from detector.phrases import counted
from studyapp.analysis.answers import COMPANION
from studyapp.analysis.group_labels import BLANK, SMALLEST_GROUP, anonymously
from studyapp.datasets.task_rows import stacked
from studyapp.listening.questions import BACKGROUND_KEYS
from studyapp.models.listening import Consent, ConsentText, Session
from studyapp.models.study import Study
from studyapp.reports import references
from studyapp.reports.documents.document import Cell, Column, Table
from studyapp.reports.references import Citations
from studyapp.reports.results import Results

_RECRUITED = {
    "open": "through an open link",
    "invitation": "by single-use invitation",
    "lab": "in the laboratory",
    "prolific": "on Prolific",
    "sona": "through SONA",
    "panel": "through a panel",
}
_TITLES = {"tech_comfort": "Comfort with technology (1 to 5)"}


def who_took_part(results: Results, cite: Citations) -> Iterator[str]:
    study, rows = results.dataset.study, _analysed(results)
    listeners = rows["participant"].nunique()
    if study is None:
        clips = pd.concat([rows[name] for name in ("clip", COMPANION) if name in rows]).nunique()
        yield (
            f"We analysed {counted(len(rows), 'answer')} by "
            f"{counted(listeners, results.dataset.people.lower().removesuffix('s'))} on "
            f"{counted(clips, 'clip')} ({results.dataset.name})."
        )
    elif study.simulated:
        yield "No people took part."
        yield f"We analysed {counted(listeners, 'simulated listener')}."
    elif study.is_pilot:
        yield "This was a pilot, so nobody was recruited or paid."
        yield f"We analysed {counted(listeners, 'pilot session')}."
    else:
        yield from _recruitment(results, study, listeners, cite)
    ages = pd.to_numeric(_people(results).get("age", pd.Series()), errors="coerce").dropna()
    if len(ages) >= SMALLEST_GROUP and not results.dataset.simulated:
        yield (
            f"The mean age of the {len(ages):,} who gave theirs was {ages.mean():.1f} years "
            f"(standard deviation {ages.std():.1f})."
        )


def participants_table(results: Results) -> Iterator[Table]:
    people = _people(results)
    rows: list[list[Cell]] = []
    for column in people if len(people) >= SMALLEST_GROUP else ():
        sizes = pd.Series(anonymously(people[column], np.arange(len(people)))).value_counts(
            sort=False
        )
        if set(sizes.index) - {BLANK, "any", "(small groups)"}:
            title = _TITLES.get(str(column), str(column).replace("_", " ").capitalize())
            rows += [
                [title, str(group).replace(BLANK, "not given"), int(size), size / len(people)]
                for group, size in sizes.items()
            ]
    if rows:
        columns = [Column("Question"), Column("Answer"), Column(results.dataset.people, "count")]
        caption = (
            f"Who was analysed. Groups of under {SMALLEST_GROUP} people are merged, so that nobody "
            f"can be picked out."
        )
        yield Table("participants", caption, [*columns, Column("Share", "percent")], rows)


def ethics(results: Results) -> Iterator[str]:
    study = results.dataset.study
    if results.dataset.simulated:
        yield "The listeners are simulated, so there was no consent to obtain."
        return
    if study is None:
        yield "[These files do not say how consent and ethics approval were obtained. Add that.]"
        return
    if study.approved_by:
        yield f"The study was approved by {study.approved_by.rstrip('.')}."
    else:
        yield "[No ethics approval is recorded. Name it in the study's settings, under Ethics.]"
    yield "Each participant read a consent text and agreed to it before starting."
    if study.minimum_age < study.age_of_majority:
        kind = ConsentText.Kind.GUARDIAN_CONSENT
        minors = Consent.objects.filter(session__study=study, text__kind=kind).count()
        yield (
            f"For anyone under {study.age_of_majority} ({counted(minors, 'participant')}), a "
            f"guardian consented and the child assented."
        )
    withdrew = study.sessions.filter(state=Session.State.WITHDRAWN).count()
    yield (
        f"Participants could withdraw at any time, which erased their answers; "
        f"{f'{withdrew:,}' if withdrew else 'none'} did. Answers were stored under pseudonyms."
    )
    if pay := study.reward + study.bonus:
        yield f"The pay for finishing was {study.currency} {pay:,}, whatever the answers."


def _recruitment(results: Results, study: Study, analysed: int, cite: Citations) -> Iterator[str]:
    started = results.dataset.flow[0].participants or 0
    yield (
        f"Participants were recruited {_RECRUITED[study.source]} and had to be at least "
        f"{study.minimum_age} years old; {started:,} consented and {analysed:,} "
        f"{'was' if analysed == 1 else 'were'} analysed."
    )
    if screen := references.HEADPHONE_SCREENS.get(study.headphone_screen):
        yield f"They first had to pass a headphone screen{cite(screen)}."
    kept = study.sessions.filter(state=Session.State.FINISHED, excluded=False)
    if times := [(start, end) for start, end in kept.values_list("started_at", "ended_at") if end]:
        first, last = min(start for start, _ in times), max(end for _, end in times)
        days = " to ".join(dict.fromkeys(f"{day.day} {day:%B %Y}" for day in (first, last)))
        minutes = np.median([(end - start).total_seconds() for start, end in times]) / 60
        yield (
            f"The sessions took place {'from' if ' to ' in days else 'on'} {days}, and their "
            f"median length was {minutes:.1f} minutes."
        )


def _analysed(results: Results) -> pd.DataFrame:
    """The answers to every task, in every block of a design. A file's repeated rows are not."""
    tables = results.dataset.tables.values()
    return stacked([one.usable if "headline" in one.headline else one.headline for one in tables])


def _people(results: Results) -> pd.DataFrame:
    """A row for each listener, with what they said of themselves."""
    answers = _analysed(results)
    asked = dict.fromkeys([*BACKGROUND_KEYS, *results.dataset.questions])
    if results.dataset.study and not results.dataset.study.ask_background:
        asked = dict.fromkeys(["age_band", *results.dataset.questions])
    by_person = answers.groupby("participant")[[column for column in asked if column in answers]]
    # In someone's own file, "gender" may be the speaker's.
    return by_person.first().loc[:, (by_person.nunique() <= 1).all()].reset_index(drop=True)
