"""Work out corrections to clips' labels, conditions, speakers and sentences, without saving."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from detector.errors import InputError
from detector.phrases import listed, printable
from studyapp.corpus.sentences import sentence_of
from studyapp.corpus.source_checks import refuse_mixed_conditions
from studyapp.corpus.sources.name_patterns import Template, matches
from studyapp.corpus.sources.paired_names import Pairing, pairing_of, sentences_by_name
from studyapp.models.corpus import Clip, Corpus
from studyapp.tables.reader import read_table
from studyapp.tables.vocabulary import word_is_fake

FIELDS = ("label", "condition", "speaker", "sentence", "text")
# Beyond this, looking for matching names would hold up a page.
_MOST_TO_PAIR = 20_000


@dataclass(frozen=True)
class Request:
    """`pattern` and `condition` choose the clips. The rest says what to change in them."""

    pattern: str = ""
    condition: str = ""
    values: Mapping[str, str] = field(default_factory=dict)
    names: str = ""
    sentence_from_name: bool = False
    table: Path | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Correction:
    before: Clip
    after: Clip

    @property
    def changes(self) -> list[tuple[str, str, str]]:
        """Each field that differs, with its old and its new value."""
        values = [(name, getattr(self.before, name), getattr(self.after, name)) for name in FIELDS]
        return [(name, old, new) for name, old, new in values if old != new]

    @property
    def moves_clip(self) -> bool:
        return any(name in ("label", "condition") for name, _, _ in self.changes)


def unnoticed_pairs(corpus: Corpus) -> Pairing | None:
    """Matching names that the corpus does not yet take for one sentence."""
    if not corpus.clips.filter(sentence="").exists() or corpus.clips.count() > _MOST_TO_PAIR:
        return None
    fields = ("name", "label", "condition", "sentence")
    return pairing_of(list(corpus.clips.order_by("pk").values_list(*fields, named=True)))


def plan(corpus: Corpus, request: Request) -> list[Correction]:
    before = list(corpus.clips.order_by("pk"))
    after = [copy.copy(clip) for clip in before]
    chosen = [clip for clip in after if _is_chosen(clip, request)]
    if not chosen:
        raise InputError(f'No clip of "{corpus}" has such a name or condition.')
    if request.table:
        for clip, values in _from_table(chosen, request.table, request.columns):
            _set(clip, values)
    template = Template(request.names) if request.names else None
    for clip in chosen:
        _set(clip, {**(_from_name(clip, template) if template else {}), **request.values})
    if request.sentence_from_name:
        _pair_by_name(after, {clip.pk for clip in chosen})
    return _checked(before, after)


def plan_details(corpus: Corpus, details: Mapping[int, Mapping[str, str]]) -> list[Correction]:
    """`details` has new values by clip id."""
    before = list(corpus.clips.order_by("pk"))
    after = [copy.copy(clip) for clip in before]
    for clip in after:
        _set(clip, details.get(clip.pk, {}))
    return _checked(before, after)


def _is_chosen(clip: Clip, request: Request) -> bool:
    if request.condition not in ("", clip.condition):
        return False
    return not request.pattern or name_fits(clip.name, request.pattern)


def name_fits(name: str, pattern: str) -> bool:
    """Whether a clip's name, or any of its folders, is like `pattern`."""
    steps = name.split("/")
    paths = ("/".join(steps[:length]) for length in range(len(steps), 0, -1))
    return any(matches(path, pattern.strip("/")) for path in paths)


def _from_name(clip: Clip, template: Template) -> dict[str, str]:
    if (values := template.read(clip.name)) is None:
        raise InputError(
            printable(f"{clip.name} does not fit {template.written}. Choose only clips that do.")
        )
    # All real speech is one condition, as it is when it is imported.
    return values | (
        {"condition": "real"} if word_is_fake(values.get("condition", "")) is False else {}
    )


def _from_table(
    clips: Sequence[Clip], path: Path, columns: Mapping[str, str]
) -> Iterator[tuple[Clip, dict[str, str]]]:
    table = read_table(path, required=("clip",), optional=FIELDS, overrides=columns)
    if not (given := [name for name in FIELDS if name in table.frame]):
        raise InputError(f"{table.name} has no column {listed(FIELDS, 'or')}.")
    by_name, names = {clip.name: clip for clip in clips}, table.filled("clip")
    table.refuse("clip", ~names.isin(by_name), "is not one of the clips to correct")
    rows = table.frame[["clip", *given]].drop_duplicates()
    table.refuse("clip", rows["clip"].duplicated(), "is listed twice, with different details")
    if "label" in given:
        is_fake = table.is_fake("label", allow_blank=True)
        rows = rows.assign(label=is_fake.map({True: "fake", False: "real"}).fillna(""))
    for name, *cells in rows.itertuples(index=False):
        yield by_name[name], {key: cell for key, cell in zip(given, cells, strict=True) if cell}


def _set(clip: Clip, values: Mapping[str, str]) -> None:
    values = dict(values)
    if unknown := sorted(values.keys() - set(FIELDS)):
        raise InputError(f'"{printable(unknown[0])}" cannot be corrected, only {listed(FIELDS)}.')
    if "label" in values:
        if (is_fake := word_is_fake(values["label"])) is None:
            raise InputError(f'The label "{printable(values["label"])}" is neither real nor fake.')
        values["label"] = "fake" if is_fake else "real"
        if clip.condition == clip.label:
            values.setdefault("condition", values["label"])
    if "text" in values and clip.sentence in ("", sentence_of(clip.text)):
        values.setdefault("sentence", sentence_of(values["text"]))
    for name, value in values.items():
        longest = getattr(Clip._meta.get_field(name), "max_length", None) or len(value)
        if len(value) > longest or (name == "condition" and not value):
            raise InputError(f"{printable(clip.name)}: a {name} has 1 to {longest} characters.")
        setattr(clip, name, value)


def _pair_by_name(clips: Sequence[Clip], chosen: set[int]) -> None:
    """A clip with no sentence takes that of its namesakes, or else its name."""
    names = sentences_by_name(clips)
    known: defaultdict[str, set[str]] = defaultdict(set)
    for clip, name in zip(clips, names, strict=True):
        known[name] |= {clip.sentence} - {""}
    for clip, name in zip(clips, names, strict=True):
        if clip.pk in chosen and not clip.sentence:
            clip.sentence = min(known[name]) if len(known[name]) == 1 else name[-200:]


def _checked(before: Sequence[Clip], after: Sequence[Clip]) -> list[Correction]:
    pairs = {old.pk: Correction(old, new) for old, new in zip(before, after, strict=True)}
    # A clip that was made from another, which is always older, keeps what it took from it.
    for pair in pairs.values():
        source = pairs.get(pair.before.source_id or 0)
        for name, old, new in source.changes if source else ():
            is_inherited = getattr(pair.before, name) == getattr(pair.after, name) == old
            if name in ("speaker", "sentence") and is_inherited:
                setattr(pair.after, name, new)
    _remember_merged_speakers(list(pairs.values()))
    refuse_mixed_conditions(after, "Give the clips that change label another condition too.")
    first: dict[str, Clip] = {}
    for clip in after:
        if (other := first.setdefault(clip.sha256, clip)).label != clip.label:
            raise InputError(printable(f"{clip} and {other} are identical, so need one label."))
    return [pair for pair in pairs.values() if pair.changes]


def _remember_merged_speakers(pairs: Sequence[Correction]) -> None:
    """So that one of them can be erased without the other, should the merger be a mistake."""
    origins: defaultdict[str, set[str]] = defaultdict(set)
    for pair in pairs:
        origins[pair.after.speaker] |= {pair.before.first_speaker} - {""}
    for pair in pairs:
        old, new = pair.before.first_speaker, pair.after.speaker
        if new != pair.before.speaker:
            pair.after.former_speaker = old if len(origins[new]) > 1 and old != new else ""
