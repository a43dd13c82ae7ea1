"""What could overturn a verdict, whatever its task."""

from collections.abc import Iterator, Sequence
from itertools import chain

from detector.errors import InputError
from detector.phrases import counted, listed
from detector.profiles import RECOMMENDED, Profile, profile_of
from detector.training_corpora import recognised
from detector.verification import UNVERIFIED
from studyapp.analysis.answers import Answers
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.trials import FEWEST_LISTENERS
from studyapp.datasets.dataset import Dataset
from studyapp.models.listening import Session
from studyapp.models.problems import Problem, in_admin
from studyapp.models.study import Study
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Kind
from studyapp.studies.clip_checks import check_clips
from studyapp.studies.confounds import confound_warnings

# Columns of a pool, where it has them, whose words may say where its clips came from.
_TELLING = ("clip", "speaker", "condition", "corpus", "dataset", "source", "subset")


def on_few_listeners(answers: Answers) -> Iterator[str]:
    if answers.trials.has_enough_listeners:
        return
    few = f"{(count := len(answers.listener_names))} listeners are"
    if count == 1:
        few = "One listener is"
    elif count >= FEWEST_LISTENERS:
        few = "Most answers come from one or two listeners, who are"
    yield (
        f"{few} too few to say how other people would do: that takes at least "
        f"{FEWEST_LISTENERS}. The figures describe these listeners only."
    )


def on_unnamed_voices(answers: Answers) -> Iterator[str]:
    unnamed = answers.clips.speaker < 0
    if unnamed.any():
        whose = "" if unnamed.all() else f" of {unnamed.sum():,} of {len(unnamed):,} clips"
        yield (
            f"The speakers{whose} are not named, so the result may not hold for other voices: if "
            f"clips share speakers, the intervals are too narrow. Give each clip's speaker to "
            f"allow for that."
        )


def on_the_target(study: Study | None) -> Iterator[str]:
    if study is None or not is_short_of_target(study):
        return
    has = f"The study has {_usable(study):,} of the {counted(study.target_sessions, 'session')}"
    if study.state == Study.State.CLOSED:
        yield f"{has} of its target. If it was stopped on a result, that is less trustworthy."
    else:
        yield (
            f"{has} of its target, so this is an early look. Stopping a study because of a result "
            f"makes that result less trustworthy."
        )


def is_short_of_target(study: Study) -> bool:
    """A pilot has none."""
    return not study.is_pilot and _usable(study) < study.target_sessions


def _usable(study: Study) -> int:
    """A simulation does not make up for the sessions that it excludes."""
    finished = study.sessions.filter(state=Session.State.FINISHED)
    return (finished if study.simulated else finished.filter(excluded=False)).count()


def confounds_in(study: Study | None) -> list[str]:
    """What the checklist and the audit found that could give a clip's label away."""
    if study is None:
        return []
    try:
        found = check_clips(study)
    except (OSError, InputError):
        # The audit needs the audio, and a note says that it is lost.
        found = [*confound_warnings(study)]
    return [in_admin(Problem(problem.setting, problem.wrong)) for problem in found]


def rivals(shortcuts: Estimate, listeners: Estimate) -> bool:
    """Whether the baseline beats chance, and does as well as the listeners may have done."""
    least = listeners.ci[0] if listeners.ci else listeners.value
    return shortcuts.is_above(0.5) and least is not None and (shortcuts.value or 0) >= least


def on_shortcuts(shortcuts: Estimate, listeners: Estimate, kind: Kind) -> Iterator[str]:
    if rivals(shortcuts, listeners):
        yield (
            f"Shortcuts such as length and silence alone do as well as the listeners "
            f"({spoken(shortcuts.value, kind)} against {spoken(listeners.value, kind)}), so these "
            f"clips can be told apart without judging the voice."
        )


def on_exclusions(changed: Sequence[str], where: str = "") -> Iterator[str]:
    """`changed` are those from whom the listeners differ only while some are excluded."""
    if changed:
        yield (
            f"With the excluded sessions put back, the difference{where} between the listeners "
            f"and {listed(changed)} no longer holds."
        )


def on_detectors(dataset: Dataset, used: Sequence[str]) -> Iterator[str]:
    """Why those that were run may not stand for what a machine can do."""
    profiles = {name: _profile(dataset, name) for name in used}
    if {profile.strength for profile in profiles.values()} == {"weak"}:
        yield (
            "Only weak detectors were run, so this does not show how people compare with the "
            f"best machines. For that, add a strong one such as {RECOMMENDED}."
        )
    known = [name for name, profile in profiles.items() if profile.trained_on]
    sources = _sources(dataset) if known else ""
    by_corpora: dict[str, list[str]] = {}
    for name in known:
        if corpora := recognised(profiles[name].trained_on, [sources]):
            by_corpora.setdefault(listed(corpora), []).append(dataset.name_of(name))
    for corpus, names in by_corpora.items():
        yield (
            f"Going by their names, some clips come from {corpus}, which {listed(names)} met in "
            f"training. {'It' if len(names) == 1 else 'They'} may do worse on other speech."
        )
    for name in profiles:
        if dataset.unverified(name):
            yield f"{name} {UNVERIFIED}"


def _profile(dataset: Dataset, name: str) -> Profile:
    """A model's folder may be named after any detector, so a study's go by their full names."""
    status = dataset.statuses.get(name)
    return profile_of(status.full_name if status else name)


def _sources(dataset: Dataset) -> str:
    columns = (dataset.pool[column].dropna() for column in _TELLING if column in dataset.pool)
    names = chain.from_iterable(column.astype(str).unique() for column in columns)
    return "\n".join([dataset.study.corpus.name if dataset.study else "", *names])
