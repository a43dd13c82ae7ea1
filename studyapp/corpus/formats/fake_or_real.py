"""Fake-or-Real: `for-norm/testing/fake/file1.wav_16k.wav_norm.wav`, with no protocol file."""

import dataclasses
import re

from studyapp.corpus.entries import Entry

_VERSION = re.compile(r"for-(original|norm|2sec|rerec)", re.IGNORECASE)


def refine(entry: Entry) -> Entry:
    """The folders above its splits name a version, which they spell in more than one way."""
    attributes = dict(entry.attributes)
    if not (version := _VERSION.match(attributes.pop("group", ""))):
        return entry
    return dataclasses.replace(entry, attributes={**attributes, "version": version[0].lower()})
