"""The slow part of the checklist, which reads every stimulus, and so is remembered."""

from studyapp.corpus import cache
from studyapp.corpus.sentences import INTELLIGIBLE
from studyapp.models.design import blocks_of
from studyapp.models.problems import Problem
from studyapp.models.study import Study
from studyapp.models.study_settings import SETTINGS
from studyapp.studies.confounds import confound_warnings, smaller_design

_CHECKED = ("role", "sha256", "condition")
_OF_CLIPS = ("name", "label", "speaker", "sentence", "attributes")


def check_clips(study: Study) -> list[Problem]:
    from studyapp.corpus.audit import study_findings

    # Taken first, so that a correction which comes meanwhile is not taken for checked.
    key = _key(study)
    warnings = [*confound_warnings(study), *(_in_full(study, one) for one in study_findings(study))]
    cache.remember(key, [warning.as_json() for warning in warnings])
    return warnings


def _in_full(study: Study, finding: Problem) -> Problem:
    """The audit's one filter, for unintelligible clips, may call for a smaller design too."""
    if finding.setting != SETTINGS["clip_filter"].path:
        return finding
    remedy = [finding.remedy, smaller_design(study, INTELLIGIBLE, "yes")]
    return Problem(finding.setting, finding.wrong, remedy)


def checked_clips(study: Study) -> list[Problem] | None:
    """What `check_clips` found in the stimuli as they now stand; None if it has not seen them."""
    stored = cache.recall(_key(study))
    return None if stored is None else list(map(Problem.from_json, stored))


def _key(study: Study) -> str:
    return cache.key_of("problems in clips", stimuli_stamp(study))


def stimuli_stamp(study: Study) -> str:
    """Changes with the stimuli, with what is known of their clips, and with the design."""
    fields = (*_CHECKED, *(f"clip__{name}" for name in _OF_CLIPS))
    rows = list(study.stimuli.filter(trap=None).order_by("clip").values_list(*fields))
    design = (study.arms, blocks_of(study), study.clip_filter, study.repeated_clips)
    return cache.key_of(study.corpus_id, rows, design, study.match_duration, study.bandwidth)
