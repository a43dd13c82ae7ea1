"""Published corpora's own ways of labelling clips: a file a format, and a line below. No Django.

In-the-Wild needs none, because its `meta.csv` is a manifest as it stands.
"""

from pathlib import Path

from studyapp.corpus.formats import asvspoof, fake_or_real, mlaad, urdu
from studyapp.corpus.formats.base import Protocol
from studyapp.tables.reader import read_lines

PROTOCOLS = (*asvspoof.PROTOCOLS, mlaad.PROTOCOL)
# Corpora that are only folders: each adds to what the general reader makes of a clip's path.
LAYOUTS = (urdu.refine, fake_or_real.refine)


def protocol_of(path: Path) -> Protocol | None:
    for line in read_lines(path, limit=1):
        return next((protocol for protocol in PROTOCOLS if protocol.recognises(line)), None)
    return None
