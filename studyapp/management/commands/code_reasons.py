from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from detector.errors import InputError
from studyapp.management.base import EarwitnessCommand, paths_in
from studyapp.management.options import Options
from studyapp.models.lookup import find_study
from studyapp.storage.database import ensure_database
from studyapp.storage.streams import write_files
from studyapp.tables.spreadsheets import csv_chunks
from studyapp.tables.vocabulary import parse_overrides

if TYPE_CHECKING:
    import pandas as pd


class Command(EarwitnessCommand):
    help = "Code listeners' reasons into themes, and count them. Corrections are never changed."
    example = (
        "code_reasons --study main --model\n"
        "code_reasons --study main --print-codebook > codebook.toml\n"
        "code_reasons --study main --codebook codebook.toml\n"
        "code_reasons --responses answers.csv --model --out coded.csv"
    )
    needs_database = False

    def add_options(self, add: Options) -> None:
        source = add.either()
        source.value("--study", "SLUG")
        source.several("--responses", "FILE", "files or folders with a reason column", type=Path)
        add.path("--codebook", "FILE", "use this codebook; a study keeps it")
        add.flag("--print-codebook", "print it, to edit")
        model = add.either()
        model.flag(
            "--model",
            "give what the codebook leaves uncoded to the sentence model (a 480 MB download)",
        )
        model.flag("--forget-model", "drop the model's codes")
        add.path("--out", "FILE", "write the codes as CSV")
        add.repeated("--column", "reason=THEIRS", "name the column")

    def handle(self, **options: Any) -> None:
        if options["study"]:
            ensure_database()
        if options["print_codebook"]:
            from studyapp.datasets.reasons.codebook import codebook_text
            from studyapp.datasets.reasons.study import study_codebook_text

            slug = options["study"]
            # TOML is UTF-8, whatever the terminal's encoding.
            if reconfigure := getattr(self.stdout, "reconfigure", None):
                reconfigure(encoding="utf-8")
            self.stdout.write(study_codebook_text(find_study(slug)) if slug else codebook_text())
            return
        if not (options["study"] or options["responses"]):
            raise InputError("Name the reasons with --study SLUG or --responses FILE.")
        coded = self._of_study(options) if options["study"] else _of_files(options, self.note)
        if out := options["out"]:
            table = csv_chunks(list(coded), coded.itertuples(index=False))
            write_files(out.parent, {out.name: table}, private=True)
        self._count(coded[coded["reason"] != ""])

    def _of_study(self, options: dict[str, Any]) -> "pd.DataFrame":
        from studyapp.datasets.reasons import study as reasons
        from studyapp.datasets.reasons.codebook import codebook_text

        study = find_study(options["study"])
        if options["forget_model"]:
            reasons.forget_sentence_model(study)
        if path := options["codebook"]:
            for warning in reasons.save_codebook(study, codebook_text(path), str(path)):
                self.note(warning)
        if options["model"]:
            reasons.run_sentence_model(study)
        return reasons.coded_reasons(study).drop(columns=["response", "corrected_by"])

    def _count(self, coded: "pd.DataFrame") -> None:
        if coded.empty:
            self.note("Nobody has given a reason.")
            return
        counts = Counter(code for codes in coded["themes"] for code in codes.split())
        for code, count in [*counts.most_common(), ("(uncoded)", (coded["themes"] == "").sum())]:
            self.stdout.write(f"{code:24}{count:7,}{count / len(coded):6.0%}")
        self.note(f"Reasons: {len(coded):,}. The codes are automatic, and will hold mistakes.")


def _of_files(options: dict[str, Any], note: Callable[[str], None]) -> "pd.DataFrame":
    from studyapp.datasets.reasons.codebook import SHIPPED, read_codebook
    from studyapp.datasets.reasons.files import code_column
    from studyapp.reports.documents.cells import one_line
    from studyapp.tables.reader import Schema, read_parts

    codebook = read_codebook(options["codebook"] or SHIPPED)
    overrides = parse_overrides(options["column"])
    parts = read_parts(paths_in(options["responses"]), Schema(["reason"]), overrides)
    if options["out"] and options["out"].resolve() in {file.resolve() for file in parts.files}:
        raise InputError("--out would overwrite the responses. Name another file.")
    table = parts.joined()
    for line in table.notes:
        note(one_line(line))
    frame = table.frame
    codes = code_column(frame["reason"], codebook, with_model=options["model"])
    if {"themes", "coded_by"} <= set(frame):
        codes.update(frame.loc[frame["coded_by"] == "researcher", ["themes", "coded_by"]])
    return frame.assign(themes=codes["themes"], coded_by=codes["coded_by"])
