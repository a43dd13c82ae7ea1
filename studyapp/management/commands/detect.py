import csv
import re
from typing import Any

import detector
from detector import catalog
from detector.errors import InputError
from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options

# Control codes, and the bytes of a file name that is not valid Unicode.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class Command(EarwitnessCommand):
    help = (
        "Score audio files as they are, only mixed to mono and resampled.\n"
        "Prints CSV: clip,detector,score. A higher score means more fake."
    )
    example = (
        "detect call.wav voicemail.mp3 --detector aasist-l\n"
        "detect recordings/ --detector aasist-asvspoof5 --whole-clip > scores.csv"
    )
    needs_database = False

    def add_options(self, add: Options) -> None:
        published = ", ".join(name for name, spec in catalog.specs().items() if spec.pretrained)
        add.value("files", "FILE", "audio files or folders", nargs="+")
        add.repeated(
            "--detector",
            "NAME",
            f"{published}, hf:OWNER/MODEL or a trained model's folder; "
            "may be repeated (default: aasist-l)",
        )
        add.flag(
            "--whole-clip",
            "average over all of each clip, where a detector would hear only its start",
        )
        add.device()
        add.flag("--skip-bad", "score the rest when some files cannot be")

    def handle(self, *args: Any, **options: Any) -> None:
        from detector import files

        names = [
            catalog.describe(name, whole_clip=options["whole_clip"]).name
            for name in options["detector"] or ["aasist-l"]
        ]
        seconds, problems = files.measure(files.expand(options["files"]))
        self._report(problems, may_skip=options["skip_bad"] and bool(seconds))
        rows = []
        for name in dict.fromkeys(names):
            model = detector.load(name, device=options["device"])
            scores, problems = files.score_files(model, list(seconds))
            self._report(problems, may_skip=options["skip_bad"] and bool(scores))
            rows += [(_cell(file), name, f"{score:.9g}") for file, score in scores.items()]
            heard = model.heard_seconds
            if heard and (cut := sum(seconds[file] > heard for file in scores)):
                self.note(
                    f"{name} heard only the first {heard:.1f} s of {cut} of {len(scores)} clips "
                    f"({cut / len(scores):.0%}). --whole-clip averages over all of each."
                )
        csv.writer(self.stdout, lineterminator="\n").writerows(
            [("clip", "detector", "score"), *rows]
        )

    def _report(self, problems: list[str], may_skip: bool) -> None:
        if not problems:
            return
        listed = "".join(f"\n  {_printable(problem)}" for problem in problems)
        count = "1 file" if len(problems) == 1 else f"{len(problems)} files"
        if not may_skip:
            raise InputError(f"Cannot score {count} (--skip-bad scores any others):{listed}")
        self.note(f"Skipped {count}:{listed}")


def _printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def _cell(path: str) -> str:
    """The same path, spelt so that no spreadsheet takes it for a formula."""
    return _printable(f"./{path}" if path.lstrip().startswith(("=", "+", "-", "@")) else path)
