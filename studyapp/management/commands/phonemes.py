import json
from dataclasses import asdict
from typing import Any

from detector.phrases import printable
from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options


class Command(EarwitnessCommand):
    help = "Check that a text has a reference's phonemes, in like proportions."
    example = (
        "phonemes news.txt --reference prus.txt --language ur --out phonemes\n"
        "phonemes news.txt --reference lexicon.txt --lexicon lexicon.txt --pick 100"
    )
    needs_database = False

    def add_options(self, add: Options) -> None:
        add.path("text", "TEXT", "a sentence to a line: words, or N-II-L-A-M")
        add.path(
            "--reference",
            "TEXT",
            "a text that represents the language, or the lexicon",
            required=True,
        )
        either = add.either()
        either.path("--lexicon", "FILE", "in CMU's style or PronouncUR's")
        either.value("--language", "CODE", "have espeak-ng pronounce it: ur, en-us, …")
        add.value("--pick", "N", "choose the N best sentences, and judge those", type=int)
        add.path("--out", "DIR", "write the rank plot and tables here")
        add.flag("--json", "print JSON")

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
