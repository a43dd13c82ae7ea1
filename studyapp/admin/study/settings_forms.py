"""A short form for each part of a study's settings: a checkbox or a number for each thing."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

from django import forms
from django.db.models import URLField
from django.http import QueryDict

from studyapp.admin.people.role_boxes import ROLES_HELP, add_member_boxes, lock_for_editors
from studyapp.admin.problems import DESIGN_PAGE, page_of
from studyapp.admin.study.forms import Group, SettingsForm, checkboxes, field_name
from studyapp.corpus.clip_choice import MOST_VALUES
from studyapp.corpus.sentences import INTELLIGIBLE
from studyapp.listening.languages import available
from studyapp.models.design import conditions_of
from studyapp.models.listening import Flag
from studyapp.models.setting import Key, Type
from studyapp.models.study import Study
from studyapp.models.study_settings import SETTINGS, in_section
from studyapp.scoring.pools import origin_of
from studyapp.studies.changes import Changes

# Each page draws these in its own way.
_LISTS = (Type.LIST, Type.LISTS, Type.TABLE, Type.DETECTORS)


def box_for(name: str) -> Any:
    """The form field for a plain setting."""
    setting, column = SETTINGS[name], cast(Any, Study._meta.get_field(name))
    options = {"assume_scheme": "https"} if isinstance(column, URLField) else {}
    field = column.formfield(label=setting.label, help_text=setting.help, **options)
    if setting.type == Type.CURRENCY:
        field.to_python = lambda typed: (typed or "").strip().upper()
    if setting.sources:
        field.widget.attrs["data-when"] = f"source={' '.join(setting.sources)}"
    return field


class PartForm(SettingsForm):
    # The name of its route.
    page: str
    title: str

    def __init__(self, study: Study, data: QueryDict | None = None, *, user: Any) -> None:
        super().__init__(study, data)
        self.user = user
        here = [setting for setting in SETTINGS.values() if page_of(setting) == self.page]
        self.plain = [setting.name for setting in here if setting.type not in _LISTS]
        for name in self.plain:
            self.fields[name] = box_for(name)
            self.fields[name].initial = getattr(study, name)
        self.add_boxes()
        self.freeze_design()
        lock_for_editors(self, study, user)

    def add_boxes(self) -> None:
        """Those that are not plain settings."""
        raise NotImplementedError

    def freeze_design(self) -> None:
        self.freeze(self.fields.keys() - {name for name in SETTINGS if not SETTINGS[name].freezes})

    def changes(self) -> Changes:
        return self.with_values()

    def with_values(self, **others: Any) -> Changes:
        return Changes({**{name: self.cleaned_data[name] for name in self.plain}, **others})


class DesignForm(PartForm):
    page, title = DESIGN_PAGE, "Design"

    def add_boxes(self) -> None:
        study = self.study
        languages = {**dict(zip(study.languages, study.languages, strict=True)), **available()}
        self.fields["languages"] = forms.ChoiceField(
            label="Language shown first",
            choices=list(languages.items()),
            initial=study.languages[0],
        )
        self.fields["offered"] = checkboxes(
            SETTINGS["languages"].label, languages.items(), study.languages
        )
        self.counts = {} if study.names_blocks else self.add_counts(conditions_of(study))
        for name in ("target_sessions", "ask_confidence", *self.counts.values()):
            self.fields[name].widget.attrs["data-plans"] = True

    def groups(self) -> Iterator[Group]:
        yield self.group(
            "Size",
            ["target_sessions", "max_paid_sessions", *self.counts.values()],
            "How many people listen, and how many clips of each condition each of them hears."
            if self.counts
            else "How many people listen, in all arms together. The clips that each of them hears "
            "are set under Arms and blocks.",
            "size",
        )
        yield self.group("Session", ["title", "offered", "languages", *in_section("session")])

    def changes(self) -> Changes:
        given = self.cleaned_data
        languages = list(dict.fromkeys([given["languages"], *given["offered"]]))
        counts = self.filled(self.counts) if self.counts else None
        return replace(self.with_values(languages=languages), conditions=counts)

    def field_for(self, key: Key) -> str:
        if key[0] == "conditions":
            return self.counts.get(str(key[1]), "") if key[1:] else ""
        return super().field_for(key)


class PayForm(PartForm):
    page, title = "study-pay", "Recruitment and pay"

    def add_boxes(self) -> None:
        token = self.fields["sona_credit_token"]
        token.widget = forms.PasswordInput({**token.widget.attrs, "autocomplete": "new-password"})
        if token.initial:
            token.help_text = "One is stored. Leave this empty to keep it."

    def groups(self) -> Iterator[Group]:
        yield self.group("Recruitment", in_section("recruitment"))
        yield self.group("Pay", in_section("pay"))

    def changes(self) -> Changes:
        token = self.cleaned_data["sona_credit_token"] or self.study.sona_credit_token
        return self.with_values(sona_credit_token=token)


class QualityForm(PartForm):
    page, title = "study-quality", "Quality and ethics"

    def add_boxes(self) -> None:
        setting, ticked = SETTINGS["exclude_on"], self.study.exclude_on
        self.fields["exclude_on"] = checkboxes(
            setting.label, Flag.Kind.choices, ticked, setting.help
        )

    def groups(self) -> Iterator[Group]:
        note = "Practice clips, repeated clips and traps do not count in the results."
        yield self.group("Quality", in_section("quality"), note)
        yield self.group("Ethics", in_section("ethics"), "The consent texts are under Texts.")

    def changes(self) -> Changes:
        return self.with_values(exclude_on=self.cleaned_data["exclude_on"])


class ClipsForm(PartForm):
    page, title = "study-clips", "Clips and audio"

    def add_boxes(self) -> None:
        values: dict[str, set[str]] = defaultdict(set)
        for speaker, own in self.study.corpus.clips.values_list("speaker", "attributes").distinct():
            for attribute, value in {"speaker": speaker, **own}.items():
                values[attribute].add(str(value))
        if INTELLIGIBLE in values:
            # The checklist asks for this box even if no clip has passed.
            values[INTELLIGIBLE].add("yes")
        chosen = self.study.clip_filter
        offered = {
            name: found - {""} for name, found in values.items() if 1 < len(found) <= MOST_VALUES
        }
        self.filters = {name: field_name("only", name) for name in sorted({*offered, *chosen})}
        for attribute, name in self.filters.items():
            self.fields[name] = checkboxes(
                f"Only with {attribute}",
                [(value, value) for value in sorted(offered.get(attribute, ()))],
                chosen.get(attribute, ()),
            )

    def groups(self) -> Iterator[Group]:
        yield self.group(
            SETTINGS["clip_filter"].label,
            [*self.filters.values(), *in_section("clips")[1:]],
            "With nothing ticked, every clip is used. A clip that lacks an attribute is kept."
            if self.filters
            else "",
            "id_clip_filter",
        )
        note = "Every clip is prepared in this way, for listeners and detectors alike."
        yield self.group("Audio", in_section("audio"), note)

    def changes(self) -> Changes:
        return self.with_values(clip_filter=self.filled(self.filters))


class MembersForm(PartForm):
    page, title = "study-members", "Detectors and members"

    def add_boxes(self) -> None:
        from detector.catalog import specs

        study = self.study
        detectors = [(name, f"{name}: {spec.summary}") for name, spec in specs().items()]
        self.fields["detectors"] = checkboxes(
            SETTINGS["detectors"].label, detectors, study.detectors
        )
        named = [*study.detectors, *attached_detectors(study), *study.detector_names]
        self.names = {detector: field_name("name", detector) for detector in named}
        for detector, name in self.names.items():
            self.fields[name] = forms.CharField(
                label=f"In the report, call {detector}",
                required=False,
                initial=study.detector_names.get(detector, ""),
            )
        self.members = add_member_boxes(self, study, self.user)

    def freeze_design(self) -> None:
        """Nothing here is part of the design."""

    def groups(self) -> Iterator[Group]:
        yield self.group("Detectors", ["detectors", *self.names.values()])
        yield self.group("Who can see the study", self.members.values(), ROLES_HELP)

    def changes(self) -> Changes:
        given = self.cleaned_data
        values = {"detectors": given["detectors"], "detector_names": self.filled(self.names)}
        return Changes(values, members=self.filled(self.members))


def attached_detectors(study: Study) -> list[str]:
    """Those whose scores came from a file."""
    return sorted(origin_of(study).external_scores.values_list("detector", flat=True).distinct())
