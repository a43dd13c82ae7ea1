"""A study's detectors: queue them, watch them, and attach scores from elsewhere."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django import forms
from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.forms.boundfield import BoundWidget
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from detector import catalog
from detector.errors import InputError
from studyapp.admin.pages import render_page, study_page
from studyapp.jobs.processes import cores
from studyapp.models.study import Study
from studyapp.scoring.attached_scores import attach_scores, labels_of
from studyapp.scoring.choices import Choice, choices_for, names_on_offer
from studyapp.scoring.pools import origin_of
from studyapp.scoring.queue import queue_scoring, remove_detector
from studyapp.scoring.results import detector_statuses
from studyapp.scoring.status_text import caveats, outcome

_BADGES = {"done": "ew-good", "failed": "ew-bad", "not queued": "ew-warn", "left out": "ew-warn"}


class QueueForm(forms.Form):
    ready = forms.MultipleChoiceField(
        label="Already trained", required=False, widget=forms.CheckboxSelectMultiple
    )
    cross_fitted = forms.MultipleChoiceField(
        label="Trained on this study", required=False, widget=forms.CheckboxSelectMultiple
    )
    other = forms.CharField(
        label="Another",
        required=False,
        max_length=1000,
        help_text="hf:OWNER/MODEL, a trained model's folder on the server, or a name with "
        "options, such as antideepfake:model=xls-r-1b.",
    )
    whole_clip = forms.BooleanField(
        required=False, help_text="Average over all of a clip. Several detectors hear only 4 s."
    )

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        for key, names in zip(("ready", "cross_fitted"), names_on_offer(), strict=True):
            field = self.fields[key]
            assert isinstance(field, forms.ChoiceField)
            field.choices = [(name, name) for name in names]

    def tables(self, study: Study) -> dict[str, list[tuple[BoundWidget, Choice]]]:
        """For each of the two lists, every tick box with the facts about its detector."""
        boxes = {key: list(self[key]) for key in ("ready", "cross_fitted")}
        names = [box.data["value"] for some in boxes.values() for box in some]
        facts = dict(zip(names, choices_for(study, names), strict=True))
        return {key: [(box, facts[box.data["value"]]) for box in boxes[key]] for key in boxes}

    def other_fields(self) -> list[forms.BoundField]:
        return [self["other"], self["whole_clip"]]

    def apply(self, request: HttpRequest, study: Study) -> None:
        given = self.cleaned_data
        picked = [*given["ready"], *given["cross_fitted"], *filter(None, [given["other"]])]
        if not picked:
            raise InputError("Tick a detector, or name one.")
        names = [catalog.describe(name, whole_clip=given["whole_clip"]).name for name in picked]
        messages.success(request, f"Queued {', '.join(queue_scoring(study, names))}.")


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        clean_one = super().clean
        return [clean_one(upload, initial) for upload in data or [None]]


class AttachForm(forms.Form):
    file = FilesField(
        help_text="CSV or Excel with the columns clip and score (and detector, if there are "
        "several), or lines of an id and a score. If the fakes and the reals are in two files, "
        "choose both."
    )
    higher_is = forms.ChoiceField(
        label="A high score means",
        choices=[("fake", "Fake"), ("real", "Real, as in ASVspoof's files")],
    )
    name = forms.CharField(
        required=False,
        max_length=200,
        help_text="Empty uses the file's. Earlier scores under the same name are replaced.",
    )

    def apply(self, request: HttpRequest, study: Study) -> None:
        from studyapp.tables.score_files import read_score_files

        with tempfile.TemporaryDirectory() as temporary:
            # These names are in messages and name the detector; Django has taken off any folders.
            folder, paths = Path(temporary, "scores"), []
            folder.mkdir()
            for upload in self.cleaned_data["file"]:
                paths.append(path := folder / (upload.name or "scores")[-60:])
                if path.exists():
                    raise InputError(f"Two of the files are called {path.name}. Rename one.")
                with path.open("wb") as file:
                    file.writelines(upload.chunks())
            found = read_score_files(paths, self.cleaned_data["higher_is"], labels=labels_of(study))
        attached = attach_scores(study, found.frame, self.cleaned_data["name"])
        messages.info(request, " ".join(found.reading))
        for note in found.notes:
            messages.warning(request, note)
        for each in attached:
            messages.success(request, f"Attached {each.detector}'s scores of {each.clips:,} clips.")
            for note in each.notes:
                messages.warning(request, f"{each.detector}: {note}")


@study_page("detectors/", "detectors")
def detectors(request: HttpRequest, study: Study) -> HttpResponse:
    action = request.POST.get("action")
    queue = QueueForm(request.POST if action == "queue" else None)
    attach = AttachForm(*((request.POST, request.FILES) if action == "attach" else ()))
    origin = origin_of(study)
    for form in (queue, attach):
        if form.is_valid():
            try:
                form.apply(request, study)
            except InputError as error:
                form.add_error(None, str(error))
            else:
                return redirect("study-detectors", study.pk)
    context = {"queue": queue, "attach": attach, "is_twin": origin != study, **_table(study)}
    context |= {"choices": queue.tables(study), "cores": cores()}
    return render_page(request, study, "admin/scoring/detectors.html", "Detectors", **context)


@study_page("detectors/live/", "detectors-live")
def live(request: HttpRequest, study: Study) -> HttpResponse:
    response = render(request, "admin/scoring/table.html", {"subject": study, **_table(study)})
    response["Study-State"] = study.state
    return response


@study_page("detectors/change/", "detectors-change")
@require_POST
def change(request: HttpRequest, study: Study) -> HttpResponse:
    actions: dict[str, Callable[[str], object]] = {
        "retry": lambda name: queue_scoring(study, [name]),
        "remove": lambda name: remove_detector(study, name),
        "detach": lambda name: study.external_scores.filter(detector=name).delete(),
    }
    shown = {status.full_name for status in detector_statuses(study)}
    try:
        for action, act in actions.items():
            if (name := request.POST.get(action)) in shown:
                act(name)
    except InputError as error:
        messages.error(request, str(error))
    return redirect("study-detectors", study.pk)


def _table(study: Study) -> dict[str, Any]:
    statuses = detector_statuses(study)
    rows = [
        (status, outcome(status), caveats(status), _BADGES.get(status.stage, ""))
        for status in statuses
    ]
    stages = {status.stage for status in statuses}
    return {
        "rows": rows,
        "is_idle": "waiting" in stages and "running" not in stages,
        "can_remove": origin_of(study) == study,
    }
