"""Checks name settings by their TOML keys. The admin uses the form's words, and links to them."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from studyapp.admin.study.labels import DESIGN_PAGE, PAGE_OF, label_of
from studyapp.listening.languages import available
from studyapp.models.design import named_blocks
from studyapp.models.study import Study
from studyapp.studies.changes import Problem
from studyapp.studies.fields import SECTION_OF, TEXTS, key_of

_NAMES = {key_of(name): name for name in SECTION_OF if SECTION_OF[name]}
_NAMES |= {name: name for name in SECTION_OF if "_" in name}
_KEYS = "|".join(map(re.escape, _NAMES))
_QUOTED = r'"(?:[^"\\]|\\.)*"'

# What is said of the file or the terminal, and the same for the admin.
_REWORDED = {
    rf"Set ({_KEYS}) = true": r"Tick \1",
    rf"({_KEYS}) = true": r"tick \1",
    rf"({_KEYS}) = (?=[0-9])": r"set \1 to ",
    r"Score the study first: earwitness score .*": "Queue it under Detectors, and wait for it.",
    r"EARWITNESS_PUBLIC_URL is not set": "The site has no public address",
    r"quality.exclude_on has failed_traps": "quality.exclude_on has “Failed attention traps”",
    r'or "equal-error"': "or where it errs equally",
    r'The threshold "equal-error"': "A threshold at which the detector errs equally",
    r'the task "\w+" cannot have this\..*': "this kind of trial cannot have further questions.",
    r"(the|has the) key ": r"\1 column name ",
}
_FILTER = re.compile(rf"put clip_filter = {{ ({_QUOTED}) = \[({_QUOTED})\] }} under \[clips\]")

# Words that say what to change without naming a setting, and where that is done.
_COUNTS, _CORPUS = "counts", "corpus-clips"
_PLACES = {
    _COUNTS: "[Aa]sk for fewer|Say how many|Give each fewer clips|no (?:real|fake) clips",
    _CORPUS: "add clips|Add real and fake clips|Import clips|import with a manifest",
    "study-blocks": "No block counts|Every arm takes the same blocks|these trials|such a pair"
    "|the blocks",
    "study-recruitment": "add a station|make the invitations|have the draft made on Prolific",
    "study-detectors": "under Detectors|Attach a file",
    "study-copy": "Clone it",
}
_FOUND = re.compile(
    rf"\b(?:(?P<setting>{_KEYS})\b|texts\.(?P<code>[\w-]+)\.(?P<text>{'|'.join(TEXTS)})\b"
    r'|(?P<traps>trap_recordings)\b|[Tt]he block "(?P<block>[^"]+)"|the question "(?P<key>\w+)"'
    r"|(?P<address>no public address)|"
    + "|".join(rf"(?P<place{n}>{words})\b" for n, words in enumerate(_PLACES.values()))
    + ")"
)


class _Piece(NamedTuple):
    words: str
    # The name of a route, and what follows its address.
    page: str = ""
    rest: str = ""


def with_links(study: Study, sentence: str, otherwise: str = "") -> SafeString:
    """`otherwise` is a link to add if the sentence names nothing that can be changed."""
    pieces = list(_pieces(sentence))
    html = format_html_join("", "{}", ([_html(study, piece)] for piece in pieces))
    is_linked = any(piece.page for piece in pieces)
    return format_html("{} {}", html, otherwise) if otherwise and not is_linked else html


def in_form_words(sentence: str) -> str:
    text = "".join(piece.words for piece in _pieces(sentence))
    return text[:1].upper() + text[1:]


def problem_in_words(problem: Problem) -> str:
    """For a problem that belongs to no box on the page."""
    if block := re.match(r"blocks\[(\d+)\]", problem.key):
        return f"Block {block[1]}: {in_form_words(problem.message)}"
    if problem.key in _NAMES:
        return f"{label_of(_NAMES[problem.key])}: {in_form_words(problem.message)}"
    return in_form_words(problem.message)


def _pieces(sentence: str) -> Iterator[_Piece]:
    sentence = _FILTER.sub(
        lambda found: f"tick the {json.loads(found[1])} “{json.loads(found[2])}” under clip_filter",
        sentence,
    )
    for pattern, words in _REWORDED.items():
        sentence = re.sub(pattern, words, sentence)
    end = 0
    for found in _FOUND.finditer(sentence):
        yield _Piece(sentence[end : found.start()])
        yield _named(found)
        end = found.end()
    yield _Piece(sentence[end:])


def _named(found: re.Match[str]) -> _Piece:
    if name := _NAMES.get(found["setting"]):
        return _Piece(f"“{label_of(name)}”", PAGE_OF[name], f"#id_{name}")
    if code := found["code"]:
        words = f"“{label_of(found['text'])}” in {available().get(code, code)}"
        return _Piece(words, "study-texts", f"#id_{code}.{found['text']}")
    if found["traps"]:
        return _Piece("“Attention traps”", "study-traps", "#id_file")
    if found["block"]:
        return _Piece(found[0], "study-block", f"?{urlencode({'block': found['block']})}")
    if found["key"]:
        return _Piece(found[0], "study-question", f"?key={found['key']}")
    if found["address"]:
        return _Piece(found[0], "manual", "deploy.md")
    return _Piece(found[0], next(page for n, page in enumerate(_PLACES) if found[f"place{n}"]))


def _html(study: Study, piece: _Piece) -> str:
    words, page, rest = piece
    if not page:
        return words
    if page == _COUNTS:
        page, rest = ("study-blocks", "") if named_blocks(study) else (DESIGN_PAGE, "#size")
    about = {"manual": [], _CORPUS: [study.corpus_id]}.get(page, [study.pk])
    # The link's underline does the work of the quotation marks.
    words = words.replace("“", "").replace("”", "")
    return format_html('<a href="{}{}">{}</a>', reverse(page, args=about), rest, words)
