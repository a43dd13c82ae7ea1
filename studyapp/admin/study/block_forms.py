"""The forms for a study's arms, for one block, and for a question on each of its trials."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.html import format_html

from studyapp.admin.study.forms import Group, SettingsForm, checkboxes, field_name, worded
from studyapp.admin.study.questions import QuestionForm
from studyapp.admin.study.settings_forms import attached_detectors
from studyapp.listening.languages import language
from studyapp.listening.tasks import TASKS
from studyapp.listening.texts import Wording
from studyapp.models.design import (
    BLOCK_SETTINGS,
    EQUAL_ERROR,
    SLIDER_STEPS,
    Block,
    OwnQuestion,
    blocks_of,
)
from studyapp.models.setting import Key, Type
from studyapp.models.study import Study
from studyapp.studies.block_problems import MOST_STEPS
from studyapp.studies.blocks import condition_labels
from studyapp.studies.changes import Changes, tidy
from studyapp.studies.questions import TRIAL_KINDS

_SCORE = "score"
_REPLACES = (
    "Markdown, shown before its first trial. Yours replace the built-in words, so say what "
    "listeners are to do. As the block was last saved, those are: <bdi>{}</bdi>"
)
_BOXES = {Type.WHOLE: forms.IntegerField, Type.SWITCH: forms.BooleanField}
# The settings that need no more than a box of their type.
_SIMPLE = [one for kind in _BOXES for one in BLOCK_SETTINGS.values() if one.type == kind]
_BY_TASK = {option for task in TASKS.values() for option in task.options}
_SCALES = [
    ("", "Two buttons"),
    *((str(steps), f"A rating scale of {steps} steps") for steps in range(2, MOST_STEPS + 1)),
    (str(SLIDER_STEPS), "A slider"),
]
_THRESHOLDS = [
    (EQUAL_ERROR, "Where it errs equally on this study's real and fake clips"),
    ("", "The detector's own"),
    (_SCORE, "A score that I give"),
]


def editable_blocks(study: Study) -> list[Block]:
    """The one block of a study that names none gets a name, so that others can join it."""
    return [replace(block, name=block.name or "main") for block in blocks_of(study)]


def _with_block(blocks: Sequence[Block], old: Block | None, new: Block) -> list[Block]:
    if old is None:
        return [*blocks, new]
    followed = (replace(b, repeats=new.name) if b.repeats == old.name else b for b in blocks)
    return [new if block.name == old.name else block for block in followed]


def _for_tasks(names: Sequence[str]) -> str:
    return f"task={' '.join(names)}"


def _for_option(option: str) -> str:
    return _for_tasks([task.name for task in TASKS.values() if option in task.options])


def _choice(name: str, choices: Sequence[tuple[str, str]], **options: Any) -> Any:
    return worded(forms.ChoiceField, BLOCK_SETTINGS[name], choices=choices, **options)


class ArmsForm(SettingsForm):
    def __init__(self, study: Study, data: QueryDict | None) -> None:
        super().__init__(study, data)
        self.old = {arm: field_name("arm", arm) for arm in study.arms}
        self.new = ["new_1", "new_2"]
        for number, (arm, name) in enumerate(self.old.items(), 1):
            self.fields[name] = forms.CharField(label=f"Arm {number}", initial=arm, required=False)
        for number, name in enumerate(self.new, len(self.old) + 1):
            self.fields[name] = forms.CharField(label=f"Arm {number} (new)", required=False)
        self.freeze(self.fields)

    def groups(self) -> Iterator[Group]:
        yield self.group(
            "Arms",
            [*self.old.values(), *self.new],
            "Name each group of listeners, such as control and trained. Listeners never see the "
            "names. To remove an arm, empty its box. Afterwards, edit each block to say which arms "
            "take it.",
        )

    def clean(self) -> None:
        kept = {arm for arm, name in self.old.items() if self.cleaned_data.get(name)}
        for block in blocks_of(self.study):
            # With no arm left to it, it would go to every arm.
            if block.arms and kept.isdisjoint(block.arms):
                self.add_error(
                    self.old[block.arms[0]],
                    f'No other arm takes the block "{block.name}". Remove that block first, or '
                    "give it to another arm.",
                )

    def changes(self) -> Changes:
        renamed = self.filled(self.old)
        added = filter(None, (self.cleaned_data[name] for name in self.new))
        blocks = [
            replace(block, arms=tuple(renamed[arm] for arm in block.arms if arm in renamed))
            for block in blocks_of(self.study)
        ]
        return Changes(arms=[*renamed.values(), *added], blocks=blocks)


class BlockForm(SettingsForm):
    name = worded(forms.CharField, BLOCK_SETTINGS["name"])
    task = _choice("task", [(task.name, task.title) for task in TASKS.values()], required=True)
    scale = _choice("scale_steps", _SCALES)
    threshold = _choice("threshold", _THRESHOLDS)
    score = forms.FloatField(label="That score", required=False)

    def __init__(self, study: Study, data: QueryDict | None, edited: Block | None) -> None:
        super().__init__(study, data)
        self.edited, self.blocks = edited, editable_blocks(study)
        self.shown = shown = edited or Block("")
        self.labels = condition_labels(study.corpus)
        self.languages = self.languages_with(shown.instructions, shown.question)
        self.counts = self.add_counts(shown.conditions)
        self.fields |= {one.key: worded(_BOXES[one.type], one) for one in _SIMPLE}
        self._add_choices()
        self._add_words()
        self._show_when_relevant()
        self.initial.update({one.key: getattr(shown, n) for n, one in BLOCK_SETTINGS.items()})
        if isinstance(shown.threshold, int | float):
            self.initial.update(threshold=_SCORE, score=shown.threshold)
        else:
            self.initial["threshold"] = (shown.threshold or "") if shown.advice else EQUAL_ERROR
        self.freeze(self.fields)

    def _add_choices(self) -> None:
        from detector.catalog import specs

        study, shown = self.study, self.shown
        if study.arms:
            self.fields["arms"] = checkboxes(
                BLOCK_SETTINGS["arms"].label,
                [(arm, arm) for arm in study.arms],
                shown.arms,
                BLOCK_SETTINGS["arms"].help,
            )
        earlier = self.blocks[: self.blocks.index(shown)] if self.edited else self.blocks
        self.fields["repeats"] = _choice(
            "repeats",
            [
                ("", "Ones that the listener has not heard"),
                *((block.name, f"Those of “{block.name}” again") for block in earlier),
            ],
            help_text="To play all of a block's clips again, leave the numbers below at 0."
            if earlier
            else "",
        )
        ready = [name for name, spec in specs().items() if spec.pretrained]
        advisers = [*study.detectors, *attached_detectors(study), *ready, shown.advice]
        offered = [(name, name) for name in dict.fromkeys(advisers) if name]
        self.fields["advice"] = _choice("advice", [("", "None"), *offered])

    def _add_words(self) -> None:
        for code in self.languages:
            writing = {"lang": code, "dir": language(code).direction}
            built_in = Wording(self.study, code).built_in(self.shown).replace("**", "")
            self.fields[f"instructions.{code}"] = worded(
                forms.CharField,
                BLOCK_SETTINGS["instructions"],
                initial=self.shown.instructions.get(code),
                widget=forms.Textarea({**writing, "rows": 4}),
                help_text=format_html(_REPLACES, built_in),
            )
            self.fields[f"question.{code}"] = worded(
                forms.CharField,
                BLOCK_SETTINGS["question"],
                initial=self.shown.question.get(code),
                widget=forms.TextInput({**writing, "data-when": _for_option("question")}),
            )

    def _show_when_relevant(self) -> None:
        rules = {name: _for_option(name) for name in _BY_TASK & self.fields.keys()}
        rules["threshold"] = f"{rules['advice']}&advice=*"
        rules["score"] = f"{rules['threshold']}&threshold={_SCORE}"
        rules["headline"] = _for_tasks([task.name for task in TASKS.values() if task.is_judged])
        for condition, name in self.counts.items():
            rules[name] = _for_tasks([task for task in TASKS if self._has_box(task, condition)])
        for name, rule in rules.items():
            self.fields[name].widget.attrs["data-when"] = rule

    def _has_box(self, task: str, condition: str) -> bool:
        """One that a correction has spoilt keeps its box, so that the researcher can empty it."""
        is_held = task == self.shown.task and condition in self.shown.conditions
        return is_held or self.labels.get(condition) in TASKS[task].labels

    def groups(self) -> Iterator[Group]:
        yield self.group("Block", ["name", "task", *(["arms"] if self.study.arms else [])])
        note = "How many of each condition a listener gets. In a pair, a real clip joins each fake."
        yield self.group("Trials", ["repeats", *self.counts.values()], note, "size")
        simple = [setting.key for setting in _SIMPLE if setting.key != "headline"]
        answering = ["scale", *simple, "advice", "threshold", "score", "headline"]
        yield self.group("Listening and answering", answering)
        for code in self.languages:
            yield self.group(
                f"Words in {self.language_name(code)}",
                [f"instructions.{code}", f"question.{code}"],
                "Leave these empty for built-in words that suit the block.",
            )

    def clean(self) -> None:
        if self.errors:
            return
        block = self._block()
        if not block.conditions and not block.repeats:
            self.add_error("repeats", "Give a number of clips for at least one condition below.")
        elif block.advice and self.cleaned_data["threshold"] == _SCORE and block.threshold is None:
            self.add_error("score", "Give the score, or choose another threshold.")

    def changes(self) -> Changes:
        block = self._block()
        # New numbers alone leave the default session what it is, with its own instructions.
        if not self.study.names_blocks and block == replace(
            self.shown, conditions=block.conditions
        ):
            return Changes(conditions=block.conditions)
        return Changes(blocks=_with_block(self.blocks, self.edited, block))

    def _block(self) -> Block:
        given, task = self.cleaned_data, TASKS[self.cleaned_data["task"]]

        def option(name: str) -> Any:
            """Boxes that the chosen task hides may still hold what was meant for another."""
            setting = BLOCK_SETTINGS[name]
            is_hidden = setting.key in _BY_TASK - task.options
            return setting.default if is_hidden else given[setting.key]

        counts = self.filled(self.counts)
        # Those that it has keep their order, so that saving it untouched is no change.
        order = [name for name in {**self.shown.conditions, **counts} if name in counts]
        threshold = given["score"] if given["threshold"] == _SCORE else given["threshold"] or None
        return replace(
            self.shown,
            name=given["name"],
            task=task.name,
            arms=tuple(given.get("arms", ())),
            conditions={name: counts[name] for name in order if self._has_box(task.name, name)},
            repeats=given["repeats"],
            scale_steps=int(given["scale"]) if option("scale_steps") else None,
            advice=option("advice"),
            threshold=threshold if option("advice") else None,
            instructions=self._words("instructions"),
            question=self._words("question") if "question" in task.options else {},
            **{setting.name: option(setting.name) for setting in _SIMPLE},
        )

    def _words(self, part: str) -> dict[str, str]:
        typed = self.filled({code: f"{part}.{code}" for code in self.languages})
        return {code: tidy(words) for code, words in typed.items()}

    def field_for(self, key: Key) -> str:
        own = ("blocks", (self.blocks.index(self.edited) if self.edited else len(self.blocks)) + 1)
        match key[2:] if key[:2] == own else ():
            case ("conditions", str(condition)):
                return self.counts.get(condition, "")
            case ("questions",):
                return "task"
            case ("question",):
                return f"question.{self.study.languages[0]}"
            case (str(name),):
                return name
        return ""


class TrialQuestionForm(QuestionForm):
    kinds = TRIAL_KINDS

    def __init__(
        self, study: Study, data: QueryDict | None, block: Block | None, edited: OwnQuestion | None
    ) -> None:
        super().__init__(study, data, edited)
        self.block = block
        if block is None:
            names = [(each.name, each.name) for each in editable_blocks(study)]
            self.fields["block"] = forms.ChoiceField(label="Ask it in the block", choices=names)

    def groups(self) -> Iterator[Group]:
        if self.block is None:
            yield self.group("Block", ["block"])
        yield from super().groups()

    def changes(self) -> Changes:
        """A question that other blocks ask too is one column, so it changes in all of them."""
        owner = self.block.name if self.block else self.cleaned_data["block"]
        return Changes(
            blocks=[
                replace(block, questions=tuple(self.placed_among(block.questions)))
                if block.name == owner or self.edited in block.questions
                else block
                for block in editable_blocks(self.study)
            ]
        )
