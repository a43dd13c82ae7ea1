"""Fix, before a study opens, what each advising detector will say of each clip."""

from collections.abc import Iterator

from detector.phrases import counted
from studyapp.models.corpus import Label
from studyapp.models.dealing import Adviser, Verdict
from studyapp.models.design import EQUAL_ERROR, Block, counts_of, named_blocks
from studyapp.models.problems import BLOCK, SCORES, Phrase, Problem, ProblemError, Words, link
from studyapp.models.study import Stimulus, Study


def advice_blockers(study: Study) -> Iterator[Problem]:
    for block in _blocks_to_fix(study):
        try:
            _advice(study, block)
        except ProblemError as error:
            yield error.problem


def fix_advice(study: Study) -> None:
    """Needs a transaction and the study's lock. Once anyone has started, the advice stays."""
    if not study.sessions.exists():
        study.advisers.all().delete()
    for block in _blocks_to_fix(study):
        adviser, answers = _advice(study, block)
        adviser.save()
        Verdict.objects.bulk_create(
            (Verdict(adviser=adviser, stimulus_id=pk, answer=said) for pk, said in answers.items()),
            batch_size=2_000,
        )


def _blocks_to_fix(study: Study) -> list[Block]:
    advised = [block for block in named_blocks(study) if block.advice]
    return advised if advised and not study.sessions.exists() else []


def _advice(study: Study, block: Block) -> tuple[Adviser, dict[int, str]]:
    """The unsaved adviser, and its answer by stimulus. Raises if it cannot advise yet."""
    from studyapp.scoring.pools import origin_of
    from studyapp.scoring.results import detector_statuses, study_scores

    def refusal(wrong: str, remedy: Words) -> ProblemError:
        who = link(f'The block "{block.name}"', BLOCK, block.name)
        wrong = f" shows the advice of {block.advice}, which {wrong}."
        return ProblemError(Problem("blocks", [who, wrong], remedy))

    statuses = detector_statuses(study)
    status = next((s for s in statuses if block.advice in (s.full_name, s.name)), None)
    if status is None:
        raise refusal(
            "is not among the study's detectors or attached scores",
            ["Check the name, or add it ", link("under Detectors", SCORES), "."],
        )
    frame = study_scores(study)
    scores = dict(frame.loc[frame["detector"] == status.name, ["clip", "score"]].to_numpy())
    conditions = list(counts_of(block, named_blocks(study)))
    tests = study.stimuli.filter(role=Stimulus.Role.TEST)
    clips = dict(tests.filter(condition__in=conditions).values_list("pk", "clip__name"))
    if unscored := sum(name not in scores for name in clips.values()):
        command = f"Score the study first: earwitness score --study {origin_of(study)} --wait"
        remedy: Words = [
            Phrase(command, "Queue it "),
            Phrase("", "under Detectors", (SCORES,)),
            Phrase("", ", and wait for it."),
        ]
        if status.left_out_as_seen:
            remedy = "It never scores clips that it was trained on, so choose another detector."
        elif status.external:
            remedy = [link("Attach a file", SCORES), " that scores every clip."]
        raise refusal(f"has no score for {counted(unscored, 'clip')}", remedy)

    threshold = status.threshold if block.threshold is None else block.threshold
    if threshold is None:
        equal = Phrase(f'"{EQUAL_ERROR}"', "where it errs equally")
        remedy = ['Give the block one: the score from which it says "fake", or ', equal, "."]
        raise refusal("has no threshold of its own", remedy)
    if isinstance(threshold, str):
        threshold = _equal_error(scores, dict(tests.values_list("clip__name", "clip__label")))
    adviser = Adviser(
        study=study,
        block=block.name,
        detector=status.name,
        version=status.version,
        threshold=threshold,
    )
    return adviser, {
        pk: Label.FAKE if scores[name] >= threshold else Label.REAL for pk, name in clips.items()
    }


def _equal_error(scores: dict[str, float], labels: dict[str, str]) -> float:
    from detector.metrics import balanced_threshold

    is_fake = [labels[name] == Label.FAKE for name in scores]
    if len(set(is_fake)) < 2:
        terminal = f'The threshold "{EQUAL_ERROR}"'
        threshold = Phrase(terminal, "A threshold at which the detector errs equally", ("blocks",))
        raise ProblemError(
            Problem(
                "blocks",
                [threshold, " needs both real and fake clips."],
                "Ask for both, or give a score.",
            )
        )
    return balanced_threshold(list(scores.values()), is_fake)
