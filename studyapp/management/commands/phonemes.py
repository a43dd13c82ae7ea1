import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from detector.phrases import printable
from studyapp.management.base import EarwitnessCommand


class Command(EarwitnessCommand):
    help = "Check that a text has a reference's phonemes, in like proportions."
    example = (
        "phonemes news.txt --reference prus.txt --language ur --out phonemes\n"
        "phonemes news.txt --reference lexicon.txt --lexicon lexicon.txt --pick 100"
    )
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("text", type=Path, metavar="TEXT", help="a sentence to a line: words, or N-II-L-A-M")
        add(
            "--reference",
            required=True,
            type=Path,
            metavar="TEXT",
            help="a text that represents the language, or the lexicon",
        )
        either = parser.add_mutually_exclusive_group().add_argument
        either("--lexicon", type=Path, metavar="FILE", help="in CMU's style or PronouncUR's")
        either("--language", metavar="CODE", help="have espeak-ng pronounce it: ur, en-us, …")
        add("--pick", type=int, metavar="N", help="choose the N best sentences, and judge those")
        add("--out", type=Path, metavar="DIR", help="write the rank plot and tables here")
        add("--json", action="store_true", help="print JSON")

    def handle(self, *args: Any, **options: Any) -> None:
        from studyapp.corpus.phonemes.comparison import compare
        from studyapp.corpus.phonemes.outputs import summary, write_files
        from studyapp.corpus.phonemes.reader import Reader
        from studyapp.corpus.phonemes.selection import pick

        reader = Reader(options["lexicon"], options["language"])
        text, reference = reader.read(options["text"]), reader.read(options["reference"])
        picked = [] if options["pick"] is None else pick(text, reference, options["pick"])
        comparison = compare(picked or text, reference)
        if options["out"]:
            write_files(comparison, picked, options["out"])
            self.note(f"Wrote the rank plot and tables to {options['out']}.")
        if options["json"]:
            result = {**asdict(comparison), "picked": [sentence.text for sentence in picked]}
            self.stdout.write(json.dumps(result, indent=2))
            return
        self.stdout.write(summary(comparison))
        if picked:
            self.stdout.write("\nPicked, best first:")
            for sentence in picked:
                self.stdout.write(printable(sentence.text.replace("\t", "  ")))
