"""The part of the checklist that asks whether the clips suffice for the design."""

from collections import Counter
from collections.abc import Iterator, Sequence

from django.db.models import Count

from detector.phrases import counted
from studyapp.listening.dealing.sequence import blocks_for_repeats
from studyapp.listening.tasks import TASKS, headline_blocks, teaches
from studyapp.models.corpus import Label
from studyapp.models.design import Block, arms_of, blocks_of, named_blocks
from studyapp.models.problems import BLOCK, CORPUS, Problem, Words, joined, link, mention
from studyapp.models.study import Stimulus, Study
from studyapp.models.study_settings import in_section

Role = Stimulus.Role


def supply_blockers(study: Study) -> list[Problem]:
    if not any(block.conditions for block in blocks_of(study)):
        remedy = [link("Say how many", "conditions"), " of each condition it holds."]
        return [Problem("conditions", "A session has no clips.", remedy)]
    found = [problem for arm in arms_of(study) for problem in _arm_blockers(study, arm)]
    return list(dict.fromkeys(found))


def _arm_blockers(study: Study, arm: str) -> Iterator[Problem]:
    blocks = blocks_of(study, arm)
    fresh = [block for block in blocks if not block.repeats]
    differs = any(block.arms for block in named_blocks(study))
    session = f'A session in the arm "{arm}"' if differs else "Each session"
    needed = sum((Counter(block.conditions) for block in fresh), Counter[str]())
    pools = _sizes(study, Role.TEST)
    real = set(study.stimuli.filter(clip__label=Label.REAL).values_list("condition", flat=True))
    # A companion that may come twice in its block must still leave the other blocks their clips.
    companions = sum(
        sum(block.conditions.values())
        for block in fresh
        if TASKS[block.task].has_companion
        and (len(fresh) > 1 or not TASKS[block.task].reuses_companions)
    )
    for name, count in needed.items():
        extra = companions if name in real else 0
        if pools[name] < count + extra:
            yield _shortfall(study, session, [name], count + extra, extra)
    if not real & needed.keys() and sum(pools[name] for name in real) < companions:
        yield _shortfall(study, session, sorted(real), companions, companions)
    for block in fresh:
        yield from TASKS[block.task].blockers(study, block, needed)
    room = max((sum(b.conditions.values()) for b in blocks_for_repeats(blocks)), default=0)
    if study.repeated_clips > room:
        wrong = [
            f"{session} is to play {counted(study.repeated_clips, 'clip')} a second time ",
            ["(", mention("repeated_clips"), f"), but only {room} can be: "],
            "they come from one block of single clips that has no feedback or advice.",
        ]
        yield Problem("repeated_clips", wrong, "Repeat fewer.")


def _sizes(study: Study, role: str) -> Counter[str]:
    rows = study.stimuli.filter(role=role).values_list("condition").annotate(Count("pk"))
    return Counter(dict(rows))


def _shortfall(
    study: Study, session: str, conditions: Sequence[str], needed: int, companions: int
) -> Problem:
    tests, practice = (
        sum(_sizes(study, role)[name] for name in conditions) for role in (Role.TEST, Role.PRACTICE)
    )
    in_corpus = study.corpus.clips.filter(condition__in=conditions).count()
    causes: list[Words] = []
    remedies: list[Words] = [link("Ask for fewer", "conditions"), link("add clips", CORPUS)]
    if practice:
        causes.append(f"{practice} {_are(practice)} set aside for practice")
        remedies.append(["turn practice off (", mention("practice_clips"), ")"])
    if (lost := in_corpus - tests - practice) > 0:
        used = [mention(name) for name in in_section("clips") if getattr(study, name)]
        why = ["by ", joined(" or ", used)] if used else "as silent, or as newer than the study"
        causes.append([f"{lost} {_are(lost)} left out ", why])
        remedies += ["leave out fewer"] if used else []
    name = conditions[0] if len(conditions) == 1 else "real"
    among = f", {companions} of them to go with another clip" if companions else ""
    total = max(in_corpus, tests)
    there = f"There {_are(total)} {'' if causes else 'only '}{total}"
    needs = f"{session} needs {counted(needed, f'{name} clip')}{among}. "
    return Problem(
        "conditions",
        [needs, there, ", but " if causes else "", joined(" and ", causes), "."],
        [joined(", ", remedies[:-1]), ", or ", remedies[-1], "."],
    )


def _are(count: int) -> str:
    return "is" if count == 1 else "are"


def design_warnings(study: Study) -> Iterator[Problem]:
    blocks = named_blocks(study)
    if told := [b.name for b in blocks if teaches(b)]:
        yield Problem(
            "blocks",
            [
                ["Listeners are told which clips are fake in ", _blocks(told), ". "],
                "Those labels can get out, and the same clips are test clips for other listeners.",
            ],
            "Recruit people who do not know each other.",
        )
    headline = headline_blocks(blocks)
    if blocks and not any(b.name in headline and TASKS[b.task].is_judged for b in blocks):
        none = link("No block counts", "blocks")
        yield Problem("blocks", [none, " in the headline figures, so the report will have none."])
    if study.arms and not any(block.arms for block in blocks):
        same = link("Every arm takes the same blocks", "blocks")
        yield Problem("arms", [same, ", so the arms do not differ."])
    if blocks and study.attention_traps and not any(TASKS[b.task].hosts_checks for b in blocks):
        wrong = "An attention trap is a single clip, so it will stand out among "
        yield Problem("attention_traps", [wrong, link("these trials", "blocks"), "."])
    for task in TASKS.values():
        if own := [block for block in blocks if block.task == task.name]:
            yield from task.warnings(study, own)
    for code in study.languages:
        if lacking := [block.name for block in blocks if _lacks(block, code)]:
            wrong = f'Not translated into "{code}": some of the words in '
            yield Problem("blocks", [wrong, _blocks(lacking), "."])
    for code in sorted({code for b in blocks for code in (*b.instructions, *b.question)}):
        if code not in study.languages:
            having = [b.name for b in blocks if code in (*b.instructions, *b.question)]
            unseen = [f'The words in "{code}" of ', _blocks(having), " are never shown."]
            remedy = ["Add that language to ", mention("languages"), ", or remove the words."]
            yield Problem("languages", unseen, remedy)


def _lacks(block: Block, code: str) -> bool:
    words = [block.instructions, block.question, *(q.prompts for q in block.questions)]
    return any(translations and code not in translations for translations in words)


def _blocks(names: Sequence[str]) -> Words:
    listed = ", ".join(f'"{name}"' for name in names)
    if len(names) == 1:
        return link(f"the block {listed}", BLOCK, *names)
    return [link("the blocks", "blocks"), f" {listed}"]
