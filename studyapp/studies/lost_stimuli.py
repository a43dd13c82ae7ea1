"""What an erased speaker means for the studies that held their clips."""

from collections.abc import Iterator

from studyapp.listening.traps import prepare_traps
from studyapp.models.problems import CLONE, CORPUS, Problem, link
from studyapp.models.study import Stimulus, Study
from studyapp.storage.holds import holding_audio
from studyapp.studies.blocks import conditions_needed


def erasure_blockers(study: Study) -> Iterator[Problem]:
    if study.stimuli.exclude(clip__erased_at=None).exists():
        yield Problem(
            CORPUS,
            "A speaker has been erased, so some of this study's clips cannot be played.",
            [link("Clone it", CLONE), ": the clone leaves them out."],
        )


@holding_audio()
def replace_lost_stimuli(study: Study) -> None:
    """Choose other practice clips and traps, in a study that nobody has started."""
    from studyapp.corpus.stimuli import build_stimuli, store_stimuli

    if study.stimuli.filter(role=Stimulus.Role.PRACTICE).count() < study.practice_clips:
        store_stimuli(study, build_stimuli(study, conditions_needed(study)))
    recorded = set(study.trap_recordings.values_list("language", flat=True))
    if study.attention_traps and recorded.issuperset(study.languages):
        prepare_traps(study)
