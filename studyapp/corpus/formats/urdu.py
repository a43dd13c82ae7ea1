"""The corpus of "Deepfake Defense": `Bonafide/Speaker_01/Part 1/7.wav`.

Its fakes are reported to speak the sentences of Part 2, by file number. Part 1 numbers other
sentences from 1 again.
"""

import dataclasses
import re

from studyapp.corpus.entries import Entry

_CLIP = re.compile(
    r"(?:^|/)(?:bonafide/speaker_?\d+/part[ _]?(?P<part>[12])"
    r"|spoofed_(?P<system>tts|tacotron)/speaker_?\d+)/0*(?P<number>[^/]+)\.\w+$",
    re.IGNORECASE,
)
_CONDITIONS = {"tts": "vits", "tacotron": "tacotron"}


def refine(entry: Entry) -> Entry:
    if not (clip := _CLIP.search(entry.name)):
        return entry
    return dataclasses.replace(
        entry,
        condition=_CONDITIONS[clip["system"].lower()] if clip["system"] else entry.condition,
        sentence=f"part{clip['part'] or 2}-{clip['number']}",
    )
