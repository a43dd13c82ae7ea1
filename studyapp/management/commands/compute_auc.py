import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.core.management import CommandParser

from detector.errors import InputError
from studyapp.listening.tasks import TABLES
from studyapp.listening.tasks.single import RESPONSES
from studyapp.management import answer_options
from studyapp.management.answer_options import each, flag_for, has_files
from studyapp.management.base import EarwitnessCommand, paths_in
from studyapp.management.options import Options
from studyapp.models.lookup import find_study
from studyapp.models.study import Study
from studyapp.storage.database import ensure_database
from studyapp.tables.vocabulary import parse_overrides, parse_values

if TYPE_CHECKING:
    from studyapp.datasets.dataset import Dataset
    from studyapp.reports.results import Results


class Command(EarwitnessCommand):
    help = "Compare listeners with detectors on the same clips: AUCs with 95% intervals."
    example = (
        "compute_auc --study main --out report/\n"
        "compute_auc --study main --by gender --by condition,codec\n"
        "compute_auc --responses answers.csv --scores cm.txt --higher-is real --json\n"
        "compute_auc --responses jspsych/ --key clips.csv --value answer:0=real\n"
        "compute_auc --pairs pairs.csv --scores scores.csv"
    )
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = Options(parser)
        source = add.either()
        source.value("--study", "SLUG", "every study, if none is named")
        for table in TABLES.values():
            group = source if table is RESPONSES else add
            group.several(flag_for(table.name), "FILE", table.help, type=Path)
        scores = (
            "files or folders of scores: clip, score (or a judge's answer, real or fake), "
            "[detector]; or lines of id and score"
        )
        add.several("--scores", "FILE", scores, type=Path)
        higher = "what a higher score means in --scores (default: fake)"
        add.value("--higher-is", None, higher, choices=("fake", "real"), default="fake")
        own = "the score at which a detector itself starts to say fake, on its file's own scale"
        add.repeated("--threshold", "DETECTOR=VALUE", own)
        close = "also test whether listeners and a detector, or two groups, are this close"
        add.value("--equivalent-within", "AUC", close, type=float)
        answer_options.add_to(parser)
        split = "also split by a participant's answer or a clip's attribute; two make a grid"
        add.repeated("--by", "COLUMN[,COLUMN]", split)
        asked = "a question asked on each trial, such as naturalness: give its means by condition"
        add.repeated("--question", "COLUMN", asked)
        called = "what to call a detector in the text, tables and figures"
        add.repeated("--name", "DETECTOR=NAME", called)
        add.flag("--json", "print JSON instead of tables")
        add.path("--out", "DIR", "write report.html, figures and tables")
        add.path("--codebook", "FILE", "themes for the reasons in report.html")

    def handle(self, **options: Any) -> None:
        from studyapp.reports.as_json import as_json
        from studyapp.reports.documents.cells import one_line
        from studyapp.reports.results import Results
        from studyapp.reports.terminal import as_text

        every_study = options["study"] is None and not has_files(options)
        if has_files(options) and options["study"] is not None:
            raise InputError("Give either --study or files of answers, not both.")
        if options["question"] and not has_files(options):
            raise InputError(
                "--question is for files. A study's own questions are always reported."
            )
        if every_study and options["scores"]:
            raise InputError("--scores needs answers to go with it: add --responses or --study.")
        if every_study and options["threshold"]:
            raise InputError("--threshold is for one study's detectors: add --study.")
        if (margin := options["equivalent_within"]) is not None and not 0 < margin < 0.5:
            raise InputError(f"--equivalent-within is {margin:g}. Give an AUC such as 0.05.")
        if options["codebook"] and not options["out"]:
            raise InputError("--codebook is for the reasons in report.html: add --out.")
        if options["out"]:
            from studyapp.storage.streams import check_folder

            check_folder(options["out"])
        answer_options.check(options)
        datasets = [
            replace(
                dataset,
                codebook=options["codebook"],
                equivalent_within=margin,
                options=[*dataset.options, *each("equivalent_within", [margin] if margin else [])],
            )
            for dataset in _with_names(self._datasets(options), options["name"])
        ]
        for line in (line for dataset in datasets for line in dataset.reading):
            self.note(one_line(line))
        found = [Results(dataset, options["by"] or ()) for dataset in datasets]
        if options["json"]:
            objects = [as_json(results) for results in found]
            output = json.dumps(objects if every_study else objects[0], indent=2, allow_nan=False)
        else:
            output = "\n\n\n".join(map(as_text, found))
        if not found:
            self.note("There are no studies yet. Make one with create_study, or give --responses.")
        if options["out"]:
            for results in found:
                folder = options["out"] / (results.dataset.name if every_study else "")
                self._write(results, folder)
        if output:
            self.stdout.write(output)

    def _datasets(self, options: dict[str, Any]) -> "list[Dataset]":
        from studyapp.datasets.score_files import with_score_files, with_thresholds
        from studyapp.tables.values import CheckedValues

        overrides = parse_overrides(options["column"])
        values = CheckedValues(parse_values(options["value"]))
        if not has_files(options):
            from studyapp.datasets.from_study import study_dataset

            ensure_database()
            if options["study"] is None:
                studies = Study.objects.exclude(kind=Study.Kind.PILOT).order_by("slug")
                return [study_dataset(study) for study in studies]
            dataset = study_dataset(find_study(options["study"]))
        else:
            from studyapp.datasets.trial_questions import with_questions

            dataset = answer_options.dataset_of(options, overrides, values)
            dataset = with_questions(dataset, options["question"])
        words = [*dataset.options, *each("question", options["question"])]
        reversed_: set[str] = set()
        if options["scores"]:
            paths, higher_is, earlier = paths_in(options["scores"]), options["higher_is"], dataset
            dataset = with_score_files(dataset, paths, higher_is, overrides, values)
            words += [*each("scores", paths), *["--higher-is", higher_is] * (higher_is != "fake")]
            words += answer_options.meanings_given(overrides, values) if dataset.study else []
            if higher_is == "real":
                reversed_ = dataset.scores.keys() - earlier.scores.keys()
        dataset = with_thresholds(dataset, options["threshold"], reversed_)
        words += each("threshold", options["threshold"])
        return [replace(dataset, notes=[*dataset.notes, *values.unused()], options=words)]

    def _write(self, results: "Results", folder: Path) -> None:
        from studyapp.reports.documents.files import write_report
        from studyapp.reports.report import build_report

        self.note(f"Wrote {write_report(build_report(results), folder)}")


def _with_names(datasets: "list[Dataset]", options: list[str]) -> "list[Dataset]":
    """Each of `options` is DETECTOR=NAME, as given to --name."""
    chosen = {}
    for option in options:
        # A detector's own name may hold an equals sign.
        key, _, name = (part.strip() for part in option.rpartition("="))
        if not (key and name):
            raise InputError(f'--name {option}: write DETECTOR=NAME, as in "aasist-l=AASIST-L".')
        if not any(dataset.names.find(key) for dataset in datasets):
            known = ", ".join(dict.fromkeys(name for one in datasets for name in one.scores))
            raise InputError(f'--name: there is no detector "{key}". There are: {known or "none"}.')
        chosen[key] = name
    flags = each("name", options)
    return [replace(one, detector_names=chosen, options=[*one.options, *flags]) for one in datasets]
