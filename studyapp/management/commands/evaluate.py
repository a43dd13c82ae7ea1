import json
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from studyapp.management.base import EarwitnessCommand, paths_in
from studyapp.tables.vocabulary import parse_overrides, parse_values


class Command(EarwitnessCommand):
    help = "Measure a detector's scores against a key, as ASVspoof does."
    example = (
        "evaluate --scores scores.csv --key manifest.csv --json\n"
        "evaluate --scores cm.txt --higher-is real --key trial_metadata.txt --by attack --by codec"
    )
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add(
            "--scores",
            required=True,
            type=Path,
            nargs="+",
            action="extend",
            metavar="FILE",
            help="tables, lines of `id score`, or folders of them",
        )
        add(
            "--key",
            required=True,
            type=Path,
            nargs="+",
            action="extend",
            metavar="FILE",
            help="tables of clips and labels, or a corpus's protocol files",
        )
        add(
            "--higher-is",
            choices=["fake", "real"],
            default="fake",
            help="what a high score means (default fake; ASVspoof's files mean real)",
        )
        add("--by", action="append", metavar="ATTRIBUTE", help="a table by one or two of the key's")
        add("--where", action="append", metavar="ATTRIBUTE=VALUE,…", help="use only these clips")
        add(
            "--seen",
            default="",
            metavar="ATTACK,…",
            help="the attacks it was trained on; adds the attribute `seen`",
        )
        add(
            "--threshold",
            type=float,
            help="for accuracy, precision and recall, on the file's scale (default: equal errors)",
        )
        asv = parser.add_mutually_exclusive_group().add_argument
        asv("--asv-scores", type=Path, metavar="FILE", help="a speaker verifier's, for t-DCF")
        asv("--asv-rates", metavar="RATES", help="its three error rates instead, or `asvspoof5`")
        add("--column", action="append", metavar="OURS=THEIRS", help="name a column")
        add("--value", action="append", metavar="COLUMN:THEIRS=OURS", help="as in label:1=fake")
        add("--json", action="store_true", help="print JSON")
        add("--out", type=Path, metavar="DIR", help="write the DET plot, the tables and a page")

    def handle(self, *args: Any, **given: Any) -> None:
        from studyapp.reports.documents.cells import one_line
        from studyapp.reports.documents.files import write_report
        from studyapp.reports.documents.text import table_text
        from studyapp.reports.evaluation.asv import parse_asv_rates, read_asv
        from studyapp.reports.evaluation.files import Options, evaluate_files
        from studyapp.tables.values import CheckedValues

        values = CheckedValues(parse_values(given["value"]))
        asv = read_asv(given["asv_scores"]) if given["asv_scores"] else None
        options = Options(
            higher_is=given["higher_is"],
            by=given["by"] or (),
            where=given["where"] or (),
            seen=given["seen"],
            threshold=given["threshold"],
            asv=parse_asv_rates(given["asv_rates"]) if given["asv_rates"] else asv,
            overrides=parse_overrides(given["column"]),
            values=values,
        )
        scores, keys = paths_in(given["scores"]), paths_in(given["key"])
        findings = evaluate_files(scores, keys, options, lambda line: self.note(one_line(line)))
        for line in values.unused():
            self.note(one_line(line))
        if given["out"]:
            self.note(f"Wrote {write_report(findings.document(), given['out'], 'evaluation.html')}")
        if given["json"]:
            self.stdout.write(json.dumps(findings.as_json(), indent=2, allow_nan=False))
        else:
            self.stdout.write("\n\n".join(map(table_text, findings.tables())))
        for warning in findings.warnings():
            self.note(one_line(warning))
