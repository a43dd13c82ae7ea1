"""How each archive here was made: by that commit's own commands, from generated tones.

    python -m tests.released.recipe COMMIT

An archive is the record of what users have. Never make it again to get a test to pass.
"""

import json
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.released import released
from tests.released.folder import HERE, Folder
from tests.released.people import voice
from tests.released.releases import ARMS_FROM_FILES, PRINTED, RELEASES, named

PLAIN = """\
languages = ["en", "ur"]
detectors = ["lfcc-gmm:components=2"]
conditions = { real = 6, tacotron = 3, vits = 3 }
quality = { practice_clips = 2, repeated_clips = 1 }
pay = { reward = 2.5, bonus = 0.25, currency = "GBP", payout = "wallet" }
"""
ARMS_WITHOUT_BLOCKS = """\
arms = ["morning", "evening"]
detectors = []
conditions = { real = 3, vits = 3 }
"""
# Only the admin makes a pilot link.
PILOT_KEY = """
import django, json; django.setup()
from studyapp.models.study import Study
from studyapp.studies.pilots import make_pilot_link
make_pilot_link(study := Study.objects.get(slug="pilot"))
print(json.dumps(study.pilot_key))
"""


def write_clips(folder):
    dice = np.random.default_rng(0)
    time = np.arange(4800) / 16_000
    clips, scores = ["file,label,condition,speaker"], ["clip,score"]
    (folder / "audio").mkdir()
    for number in range(36):
        condition = ("real", "tacotron", "vits")[number % 3]
        label = "real" if condition == "real" else "fake"
        name = f"audio/{number}.wav"
        tone = 0.1 * np.sin(2 * np.pi * dice.uniform(150, 400) * time)
        hiss = dice.normal(0, dice.uniform(0.001, 0.003) * (1 + (label == "fake")), len(time))
        soundfile.write(folder / name, tone + hiss, 16_000, subtype="PCM_16")
        clips.append(f"{name},{label},{condition},speaker-{number // 6}")
        scores.append(f"{name},{dice.normal(label == 'fake'):.3f}")
    (folder / "clips.csv").write_text("\n".join(clips) + "\n")
    (folder / "outside.csv").write_text("\n".join(scores) + "\n")


def keep(folder, name, line):
    """Runs the line, and keeps what it printed under that name."""
    (folder.path / f"printed/{name}").write_text(folder.run(line)[line])


def add_plain_study(folder):
    """Its name is "pilot", though it is an ordinary study."""
    (folder.path / "pilot.toml").write_text(PLAIN)
    folder.run(
        "import_clips clips.csv --corpus voices",
        "create_study pilot --corpus voices --config pilot.toml",
        "score --study pilot --wait",
        "score --study pilot --from outside.csv --detector outside",
        "listen pilot 8",
    )
    keep(folder, "under-way.json", "leave pilot 4")
    folder.run(
        "payments --study pilot --approve --by researcher",
        "payments --study pilot --batch 1 --kind base --mark-paid --by researcher",
    )


def add_designs_and_copies(folder):
    shutil.copy(HERE / "arms.toml", folder.path)
    (folder.path / "trap.wav").write_bytes(voice(0.1))
    (folder.path / "groups.toml").write_text(ARMS_WITHOUT_BLOCKS)
    (folder.path / "printed/pilot-key.json").write_text(folder.python("-c", PILOT_KEY))
    folder.run(
        "create_study arms --corpus voices --config arms.toml --draft",
        "score --study arms --from outside.csv --detector outside",
        "create_study arms --corpus voices --config arms.toml --update",
        "listen arms 8",
        "payments --study arms --approve --by researcher",
        "simulate --study arms --listeners 6",
        "create_study groups --corpus voices --config groups.toml",
        "listen groups 5",
        "pilot pilot printed/pilot-key.json",
        "create_study default --corpus voices --draft",
    )
    keep(folder, "under-way-arms.json", "leave arms advice")


def add_recordings(folder):
    """Two speakers are paid, of whom one is accepted. The third has a take not yet kept."""
    (folder.path / "sentences.txt").write_text("The first sentence.\nدوسرا جملہ\n")
    invite = "invite --study booth --count 3"
    links = folder.run("record create --project booth sentences.txt --reward 20", invite)[invite]
    first, second, third = (link.rpartition("=")[2] for link in links.split())
    folder.run(
        f"speak booth {first}",
        f"speak booth {second}",
        "record accept --project booth booth-01",
        "payments --study booth --approve --by researcher",
        "payments --study booth --batch 1 --mark-paid --by researcher",
    )
    keep(folder, "under-way-booth.json", f"speak booth {third} 2")
    keep(folder, "speakers.txt", "record status --project booth")


def make(release, old, path):
    folder = Folder(path, old)
    (path / "printed").mkdir()
    write_clips(path)
    add_plain_study(folder)
    if "arms" in release.studies:
        add_designs_and_copies(folder)
        add_recordings(folder)
    folder.run(*release.writing(""), "backup backup.tar")
    for name, line in (release.printing() | PRINTED).items():
        keep(folder, f"{name}.json", line)
    if "arms" in release.studies:
        keep(folder, "files-arms.json", ARMS_FROM_FILES)
    for name in release.examples:
        shutil.copy(old.root / f"examples/{name}.toml", path)
        folder.run(
            f"create_study {name} --corpus voices --config {name}.toml --draft",
            f"export --study {name} --out {named('export', name)}",
        )
    folder.python(HERE / "models.py", *release.models)
    for name in release.models:
        clips = "audio/0.wav audio/1.wav audio/2.wav"
        keep(folder, f"{name}.csv", f"detect {clips} --detector models/{name}")
    surface = json.loads(folder.python(HERE / "surface.py"))
    (path / "printed/surface.json").write_text(json.dumps(surface, indent=1))


def kept(entry):
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    return None if entry.name.endswith(("secret-key", ".lock", "home/cache")) else entry


if __name__ == "__main__":
    release = RELEASES[sys.argv[1]]
    with released(release.commit) as old, tempfile.TemporaryDirectory() as made:
        make(release, old, Path(made))
        with tarfile.open(release.archive, "x:xz") as archive:
            archive.add(made, ".", filter=kept)
