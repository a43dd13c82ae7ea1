from typing import Any

from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.models.corpus import Corpus
from studyapp.models.lookup import find_corpus
from studyapp.tables.vocabulary import parse_overrides

_MOST_SHOWN = 10


class Command(EarwitnessCommand):
    help = "Correct the labels, conditions, speakers or sentences of a corpus's clips."
    example = (
        "correct_clips --corpus voices --sentence-from-name --dry-run\n"
        "correct_clips --corpus voices --condition thf --set condition=tacotron\n"
        "correct_clips --corpus voices --clips 'ss_*' --set speaker=lj\n"
        "correct_clips --corpus voices --table speakers.csv"
    )

    def add_options(self, add: Options) -> None:
        add.corpus()
        add.value("--clips", "PATTERN", "only these files or folders", default="")
        add.value("--condition", "NAME", "only the clips of this condition", default="")
        add.repeated("--set", "FIELD=VALUE", "label, condition, speaker, sentence or text")
        add.value("--names", "TEMPLATE", "as in '{speaker}_{sentence}_*'", default="")
        add.flag("--sentence-from-name", "clips of the same name speak the same sentence")
        add.path("--table", "FILE", "a row a clip, with the fields to set")
        add.repeated("--column", "OURS=THEIRS", "which column of the table is which")
        add.flag("--dry-run", "show what would change, and change nothing")

    def handle(self, *args: Any, **options: Any) -> None:
        from studyapp.corpus.corrections import Request, plan
        from studyapp.studies.corpus_changes import update_drafts
        from studyapp.studies.corrections import correct, studies_using

        if not any(options[name] for name in ("set", "names", "sentence_from_name", "table")):
            raise InputError("Say what to change: --set, --names, --sentence-from-name or --table.")
        corpus: Corpus = find_corpus(options["corpus"])
        request = Request(
            pattern=options["clips"],
            condition=options["condition"],
            values=_values(options["set"]),
            names=options["names"],
            sentence_from_name=options["sentence_from_name"],
            table=options["table"],
            columns=parse_overrides(options["column"]),
        )
        corrections = plan(corpus, request)
        if options["dry_run"]:
            studies_using(corpus, corrections)
        else:
            for warning in [*correct(corpus, corrections), *update_drafts(corpus)]:
                self.note(printable(str(warning)))
        verb = "Would correct" if options["dry_run"] else "Corrected"
        self.stdout.write(f'{verb} {counted(len(corrections), "clip")} of "{corpus}".')
        lines = []
        for each in corrections:
            changes = [f'{name} "{old}" becomes "{new}"' for name, old, new in each.changes]
            lines.append(printable(f"{each.after.name}: {', '.join(changes)}"))
        if lines:
            self.stdout.write("  " + first_few(lines, _MOST_SHOWN, between="\n  ", last="\n  "))


def _values(options: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for option in options:
        name, sign, value = (part.strip() for part in option.partition("="))
        if not sign or values.setdefault(name.lower(), value) != value:
            raise InputError(f"--set {option}: give each field once, as in --set speaker=ann.")
    return values
