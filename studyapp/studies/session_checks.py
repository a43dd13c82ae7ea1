"""Warn of a session that can be taken, but would tell less than its author expects."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from detector.phrases import counted
from studyapp.listening.companions import Voices, voices_of
from studyapp.listening.languages import available, language
from studyapp.listening.tasks import TASKS
from studyapp.models.corpus import Label
from studyapp.models.design import Block, arms_of, blocks_of
from studyapp.models.problems import BLOCK, CORPUS, Problem, link
from studyapp.models.study import Study
from studyapp.studies.consent_checks import mention_text
from studyapp.studies.parts import texts_of

# With fewer of one label than this, always giving the other answer looks like skill.
_SMALLEST_SHARE = 0.2

Problems = Iterator[Problem]


def arm_warnings(study: Study) -> list[Problem]:
    voices, differs = voices_of(study), any(block.arms for block in blocks_of(study))
    found: list[Problem] = []
    for arm in arms_of(study):
        blocks = blocks_of(study, arm)
        session = f'A session in the arm "{arm}"' if differs else "A session"
        found += _only_examples(session, blocks)
        found += _imbalance(session, blocks, voices)
        found += _sentences_again(session, blocks, voices)
        found += _lost_instructions(study, blocks)
    return list(dict.fromkeys(found))


def _only_examples(session: str, blocks: Sequence[Block]) -> Problems:
    if blocks and not any(TASKS[block.task].is_judged for block in blocks):
        wrong = f"{session} has only examples, so its listeners answer nothing."
        yield Problem("blocks", wrong, [link("Add a block", "blocks"), " in which they do."])


def _imbalance(session: str, blocks: Sequence[Block], voices: Voices) -> Problems:
    """Among the trials on which listeners say real or fake."""
    counts = _trials([b for b in blocks if {*TASKS[b.task].answers} == {*Label.values}])
    real = sum(counts[name] for name in {voice.condition for voice in voices.real})
    fake = counts.total() - real
    if 0 < min(real, fake) < _SMALLEST_SHARE * (real + fake):
        yield Problem(
            "conditions",
            f"{session} has {real} real and {fake} fake clips to judge. Listeners tend to expect "
            "about as many of each, and the rarer kind is measured poorly.",
            [link("Bring the numbers closer", "conditions"), "."],
        )


def _sentences_again(session: str, blocks: Sequence[Block], voices: Voices) -> Problems:
    """Dealing avoids it while it can. The two clips of a pair count as one hearing."""
    sentences: Mapping[str, set[str]] = defaultdict(set)
    for voice in voices.by_id.values():
        sentences[voice.condition].add(voice.sentence)
    counts = {name: count for name, count in _trials(blocks).items() if name in sentences}
    for names in (list(counts), *([name] for name in counts)):
        trials = sum(counts[name] for name in names)
        there = len(set[str]().union(*(sentences[name] for name in names)))
        if there and trials >= 2 * there:
            which = "trials" if len(names) == len(counts) else f"{names[0]} trials"
            yield Problem(
                "conditions",
                f"{session} has {trials} {which} but only {counted(there, 'sentence')} for them, "
                f"so a listener hears a sentence {math.ceil(trials / there)} times, and can judge "
                "by comparing the versions.",
                [
                    [link("Ask for fewer clips", "conditions"), ", or "],
                    [link("add clips", CORPUS), " of other sentences."],
                ],
            )
            return


def _trials(blocks: Sequence[Block]) -> Counter[str]:
    return sum((Counter(block.conditions) for block in blocks if not block.repeats), Counter())


def _lost_instructions(study: Study, blocks: Sequence[Block]) -> Problems:
    """A study's own instructions stand in for those of a session's only block."""
    if len(blocks) != 1 or not blocks[0].name or blocks[0].instructions:
        return
    [block], stored = blocks, texts_of(study)
    for code in (code for code in study.languages if code in available()):
        own = stored.get(code, {}).get("instructions")
        if own and language(code).texts[f"instructions_{block.task}"] not in own:
            which = link(f'the block "{block.name}"', BLOCK, block.name)
            wrong = ["Listeners see ", mention_text(code, "instructions")]
            yield Problem(
                ("texts", code, "instructions"),
                [wrong, " in place of the built-in words that explain ", which, "."],
                "Unless yours say what to do, give that block instructions of its own.",
            )
