"""A form that was opened before someone else's change must not undo that change."""

import hashlib
import json
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.text import Truncator

from studyapp.studies.changes import tidy

_LONGEST_QUOTE = 2_000


class MergingForm(forms.Form):
    """Saves only the boxes that were edited, and asks first if one was also edited elsewhere."""

    # A fingerprint of what each box held when the page was drawn.
    drawn = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["drawn"].initial = lambda: json.dumps(self._stored())

    def full_clean(self) -> None:
        conflicts = self._merge() if self.is_bound else {}
        super().full_clean()
        for name, message in conflicts.items():
            self.add_error(name, message)

    def _stored(self) -> dict[str, str]:
        return {
            box.name: _fingerprint(box.field, box.initial)
            for box in self
            if not (box.is_hidden or box.field.disabled or box.widget_type == "password")
        }

    def _merge(self) -> dict[str | None, str]:
        """Bring the boxes that were left alone up to date. Returns what to say of the conflicts."""
        try:
            drawn = dict(json.loads(self.data.get("drawn", "")))
        except (ValueError, TypeError, RecursionError):
            return {}
        stored, conflicts = self._stored(), dict[str | None, str]()
        merged = self.data.copy()  # type: ignore[attr-defined]
        for name, now in stored.items():
            box = self[name]
            typed = _fingerprint(box.field, box.data)
            if drawn.get(name, typed) == typed:
                merged.setlist(name, _as_sent(box))
            elif now not in (drawn[name], typed):
                conflicts[name] = (
                    "This was changed in another tab, or by a colleague, after you opened this "
                    f"page. Save again to replace it with yours. It is now: {_in_words(box)}"
                )
        if gone := [name for name in drawn if name not in self.fields]:
            sent = {name: str(self.data.get(name, "")) for name in gone}
            edited = [
                f"“{text}”"
                for name, text in sent.items()
                if any(map(str.isalpha, text))
                and text != "on"
                and _fingerprint(forms.CharField(), text) != drawn[name]
            ]
            conflicts[None] = (
                "The study was changed after you opened this page, and some of the boxes that you "
                "saw no longer apply. Check the page, and save again."
                + f" In those boxes you had typed: {', '.join(edited)}"
                * bool(edited)
            )
        merged["drawn"] = json.dumps(stored)
        self.data = merged
        return conflicts


def _fingerprint(field: forms.Field, value: Any) -> str:
    try:
        value = field.to_python(field.prepare_value(value))
    except ValidationError:
        value = f"invalid {value}"
    text = str(sorted(map(str, value)) if isinstance(value, list) else value)
    return hashlib.sha256(tidy(text).encode()).hexdigest()[:12]


def _as_sent(box: forms.BoundField) -> list[str]:
    """What is stored, as a browser would send it."""
    value = box.field.prepare_value(box.initial)
    if value is None or value is False:
        return []
    return [str(each) for each in value] if isinstance(value, list | tuple) else [str(value)]


def _in_words(box: forms.BoundField) -> str:
    labels = {str(value): str(label) for value, label in getattr(box.field, "choices", ())}
    if box.widget_type == "checkbox":
        return "ticked" if box.initial else "not ticked"
    words = ", ".join(labels.get(each, each) for each in _as_sent(box))
    return Truncator(words).chars(_LONGEST_QUOTE) or "empty"
