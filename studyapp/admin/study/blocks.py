"""A study's arms and blocks: the list, the presets, and the page for each part."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect

from detector.errors import InputError
from studyapp.admin.pages import study_page
from studyapp.admin.problems import explained
from studyapp.admin.study.block_forms import ArmsForm, BlockForm, TrialQuestionForm, editable_blocks
from studyapp.admin.study.forms import SettingsForm, apply, render_settings
from studyapp.admin.study.new import described_choices
from studyapp.listening.tasks import TASKS, headline_blocks
from studyapp.models.design import BLOCK_SETTINGS, Block, counts_of
from studyapp.models.study import Study
from studyapp.studies.blocks import design_stamp
from studyapp.studies.changes import Changes
from studyapp.studies.starting_points import designs, fitted_design

_LIST = "study-blocks"


@dataclass(frozen=True)
class BlockSummary:
    block: Block
    task: str
    trials: str
    features: list[str]
    takes_questions: bool


def _summaries(blocks: list[Block]) -> list[BlockSummary]:
    counted_in = headline_blocks(blocks)
    return [
        BlockSummary(
            block,
            TASKS[block.task].title,
            ", ".join(f"{count} {name}" for name, count in counts_of(block, blocks).items()),
            list(_features(block, block.name in counted_in)),
            "questions" in TASKS[block.task].options,
        )
        for block in blocks
    ]


def _features(block: Block, is_in_headline: bool) -> Iterator[str]:
    for name, setting in BLOCK_SETTINGS.items():
        if setting.badge and (value := getattr(block, name)):
            yield setting.badge(value)
    if not is_in_headline and TASKS[block.task].is_judged:
        yield "not in the headline figures"


class PresetForm(forms.Form):
    def __init__(self) -> None:
        super().__init__()
        self.fields["preset"] = described_choices("Design", designs())


@study_page("blocks/", "blocks")
def blocks(request: HttpRequest, study: Study) -> HttpResponse:
    if request.method != "POST":
        listed = editable_blocks(study)
        return render_settings(
            request,
            study,
            "blocks",
            "Arms and blocks",
            rows=_summaries(listed),
            arms=[(arm, [b.name for b in listed if b.is_for(arm)]) for arm in study.arms],
            presets=PresetForm(),
            seen=design_stamp(study),
        )
    try:
        return apply(request, study, _asked_for(study, request.POST), "Saved.", _LIST)
    except InputError as error:
        messages.error(request, f"Nothing was changed. {explained(study, error)}")
    return redirect(_LIST, study.pk)


def _asked_for(study: Study, sent: QueryDict) -> Changes:
    if sent.get("seen") != design_stamp(study):
        raise InputError(
            "The design was changed in another tab, or by a colleague, after you opened this page. "
            "This is how it is now."
        )
    if (preset := sent.get("preset", "")) in designs():
        return fitted_design(study, str(preset))
    listed = editable_blocks(study)
    place = next((n for n, block in enumerate(listed) if block.name == sent.get("block")), None)
    if place is None:
        raise InputError("Press one of the page's buttons.")
    block = listed.pop(place)
    if "remove" in sent:
        if not listed:
            raise InputError("A study needs at least one block.")
    elif "raise" in sent:
        listed.insert(max(place - 1, 0), block)
    elif "copy" in sent:
        listed[place:place] = [block, replace(block, name=_name_for_copy(block, listed))]
    else:
        kept = tuple(each for each in block.questions if each.key != sent.get("remove_question"))
        listed.insert(place, replace(block, questions=kept))
    return Changes(blocks=listed)


def _name_for_copy(block: Block, others: list[Block]) -> str:
    taken = {other.name.casefold() for other in (block, *others)}
    names = (f"{block.name[:45]} {number}" for number in range(2, len(taken) + 3))
    return next(name for name in names if name.casefold() not in taken)


@study_page("blocks/arms/", "arms")
def arms(request: HttpRequest, study: Study) -> HttpResponse:
    return _form_page(request, ArmsForm(study, _posted(request)), "Arms")


@study_page("blocks/edit/", "block")
def block(request: HttpRequest, study: Study) -> HttpResponse:
    name = request.GET.get("block", "")
    edited = _block_called(study, name)
    form = BlockForm(study, _posted(request), edited)
    if name and edited is None:
        if not form.is_bound:
            return _gone(request, study, f'The block "{name}"')
        form.keep_although_gone(f'The block "{name}"')
    return _form_page(request, form, f"Block: {name}" if name else "New block")


@study_page("blocks/question/", "trial-question")
def trial_question(request: HttpRequest, study: Study) -> HttpResponse:
    name, key = request.GET.get("block", ""), request.GET.get("key")
    owner = _block_called(study, name)
    edited = next((each for each in owner.questions if each.key == key), None) if owner else None
    form = TrialQuestionForm(study, _posted(request), owner, edited)
    if owner is None or (key and edited is None):
        what = f'The question "{key}"' if owner else f'The block "{name}"'
        if not form.is_bound:
            return _gone(request, study, what)
        form.keep_although_gone(what)
    return _form_page(request, form, f"Question on each trial of {name}")


def _block_called(study: Study, name: str) -> Block | None:
    return next((block for block in editable_blocks(study) if block.name == name), None)


def _posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def _form_page(request: HttpRequest, form: SettingsForm, title: str) -> HttpResponse:
    if saved := form.save(request, _LIST):
        return saved
    return render_settings(request, form.study, "grouped_form", title, form=form)


def _gone(request: HttpRequest, study: Study, what: str) -> HttpResponse:
    messages.error(request, f"{what} has been renamed or removed.")
    return redirect(_LIST, study.pk)
