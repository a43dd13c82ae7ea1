"""The checklist names settings by their TOML keys. In the admin each becomes a link to its box."""

import re

from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from studyapp.admin.study_design_form import LABELS
from studyapp.models.study import Study
from studyapp.studies.fields import SECTION_OF, TEXTS, key_of

# clip_filter is only ever quoted as a line to paste.
_NAMES = {key_of(name): name for name in SECTION_OF if SECTION_OF[name] and name != "clip_filter"}
_NAMES |= {name: name for name in SECTION_OF if "_" in name and name != "clip_filter"}
_TEXT = rf"texts\.[\w-]+\.(?:{'|'.join(TEXTS)})"
_KEY = re.compile(rf"\b({_TEXT}|trap_recordings|{'|'.join(map(re.escape, _NAMES))})\b")


def with_links(study: Study, sentence: str) -> SafeString:
    # Splitting on a group puts the keys at the odd places.
    pieces = enumerate(_KEY.split(sentence))
    return format_html_join("", "{}", ([_link(study, p) if odd % 2 else p] for odd, p in pieces))


def _link(study: Study, key: str) -> SafeString:
    if key == "trap_recordings":
        page, field, label = "study-traps", "file", "attention traps"
    elif key.startswith("texts."):
        _, code, name = key.split(".")
        page, field, label = "study-texts", f"{code}.{name}", f"{name} ({code})"
    else:
        page, field = "admin:studyapp_study_change", _NAMES[key]
        label = LABELS.get(field, field)
    words = label.replace("_", " ")
    address = reverse(page, args=[study.pk])
    return format_html('<a href="{}#id_{}">{}</a>', address, field, words[0].upper() + words[1:])
