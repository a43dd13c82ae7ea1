"""Speakers, sentences and attributes that come from clips' names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from detector.phrases import first_few, printable
from studyapp.corpus.entries import Choices, Entry, Listing, Problem
from studyapp.corpus.sources.folder_names import label_of
from studyapp.corpus.sources.name_patterns import Template
from studyapp.corpus.sources.paired_names import Named, pairing_of, sentences_by_name


def add_name_details(listing: Listing, choices: Choices, existing: Sequence[Named]) -> bool:
    """Returns whether names were paired, with one another or with the `existing` clips'."""
    if choices.names:
        _apply(Template(choices.names), listing)
    is_wanted = choices.sentence_from_name
    if is_wanted is None and listing.by_file_names:
        # `lj_01_gt` and `lj_01_vits` are one sentence, but `real_1` and `fake_1` may only count.
        pairing = pairing_of([e for e in listing.entries if not (e.sentence or e.text)])
        if is_wanted := bool(pairing and pairing.is_plain):
            listing.notes.append(f"{pairing}, so they are taken to speak the same sentences.")
    if is_wanted:
        sentences = sentences_by_name([*listing.entries, *existing])
        listing.entries = [
            entry if entry.sentence else replace(entry, sentence=sentence)
            for entry, sentence in zip(listing.entries, sentences, strict=False)
        ]
    return bool(is_wanted)


def _apply(template: Template, listing: Listing) -> None:
    entries, listing.entries = listing.entries, []
    unused = set()
    for entry in entries:
        if fields := template.read(entry.name):
            listing.entries.append(_with_fields(entry, fields))
            if entry.condition == "real" and not label_of(fields.get("condition", "real")):
                unused.add(fields["condition"])
        else:
            cause = f"another name: it does not fit {template.written}"
            listing.problems.append(Problem(entry.name, cause))
    if unused:
        listing.notes.append(
            f"Real speech stays one condition, although {printable(template.written)} gives it "
            f"{printable(first_few(sorted(unused)))}."
        )
    listing.by_file_names = True


def _with_fields(entry: Entry, fields: Mapping[str, str]) -> Entry:
    others = dict(fields)
    condition = others.pop("condition", "").casefold()
    others.pop("label", None)
    # The word or the folder that gave the label may have become the condition already.
    is_known = condition in ("", entry.condition.casefold().removesuffix(" (fake)"))
    is_new = entry.label == "fake" and not is_known
    speaker = "" if is_new and entry.speaker.casefold() == condition else entry.speaker
    return replace(
        entry,
        condition=condition if is_new else entry.condition,
        speaker=others.pop("speaker", speaker),
        sentence=others.pop("sentence", entry.sentence),
        attributes={**entry.attributes, **others},
    )
