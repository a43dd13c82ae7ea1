"""How `da3155a.tar.xz` was made: by that commit's own commands, from generated tones.

    python -m tests.released.recipe

The archive is the record of what users have. Never make it again to get a test to pass.
"""

import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.released import released

COMMIT = "da3155a"
HERE = Path(__file__).resolve().parent
ARCHIVE = HERE / f"{COMMIT}.tar.xz"
STUDY = """\
languages = ["en", "ur"]
detectors = ["lfcc-gmm:components=2"]
conditions = { real = 6, tacotron = 3, vits = 3 }
quality = { practice_clips = 2, repeated_clips = 1 }
pay = { reward = 2.5, bonus = 0.25, currency = "GBP", payout = "wallet" }
"""
# Commands that print JSON, under the name of the file that keeps what the release printed.
PRINTED = {
    "study": "compute_auc --study pilot --by speaker --json",
    "payments": "payments --study pilot --json",
    "files": "compute_auc --responses export/responses.csv --scores export/scores.csv --json",
    "evaluate": "evaluate --scores outside.csv --key clips.csv --by condition --json",
    "audit": "audit --corpus voices --json",
    "plan": "plan --listeners 20 --clips 30 --reward 2 --json",
}
EXAMPLES = ("prolific", "urdu-lab")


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


def make(old, folder):
    variables = old.environment(folder / "home") | {"DJANGO_SETTINGS_MODULE": "studyapp.settings"}

    def python(*arguments):
        command = [sys.executable, *map(str, arguments)]
        return subprocess.check_output(command, cwd=folder, env=variables, text=True)

    def earwitness(line):
        return python(old.root / "manage.py", *line.split())

    printed = folder / "printed"
    printed.mkdir()
    write_clips(folder)
    (folder / "pilot.toml").write_text(STUDY)
    earwitness("import_clips clips.csv --corpus voices")
    earwitness("create_study pilot --corpus voices --config pilot.toml")
    earwitness("score --study pilot --wait")
    earwitness("score --study pilot --from outside.csv --detector outside")
    (printed / "under-way.json").write_text(python(HERE / "listener.py", "fill"))
    earwitness("payments --study pilot --approve --by researcher")
    earwitness("payments --study pilot --batch 1 --kind base --mark-paid --by researcher")
    earwitness("payments --study pilot --out pay")
    earwitness("export --study pilot --out export")
    for name, line in PRINTED.items():
        (printed / f"{name}.json").write_text(earwitness(line))
    earwitness("backup backup.tar")
    for name in EXAMPLES:
        shutil.copy(old.root / f"examples/{name}.toml", folder)
        earwitness(f"create_study {name} --corpus voices --config {name}.toml --draft")
        earwitness(f"export --study {name} --out export-{name}")
    python(HERE / "models.py", "models")
    for model in (folder / "models").iterdir():
        scores = earwitness(f"detect audio/0.wav audio/1.wav audio/2.wav --detector {model}")
        (printed / f"{model.name}.csv").write_text(scores)
    surface = json.loads(python(HERE / "surface.py"))
    (printed / "surface.json").write_text(json.dumps(surface, indent=1))


def kept(entry):
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    return None if entry.name.endswith(("secret-key", ".lock", "home/cache")) else entry


if __name__ == "__main__":
    with released(COMMIT) as old, tempfile.TemporaryDirectory() as made:
        make(old, Path(made))
        with tarfile.open(ARCHIVE, "w:xz") as archive:
            archive.add(made, ".", filter=kept)
