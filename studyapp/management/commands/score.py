from pathlib import Path
from typing import Any

from detector import catalog
from detector.errors import InputError
from studyapp.management.base import EarwitnessCommand, paths_in
from studyapp.management.options import Options
from studyapp.models.lookup import find_study
from studyapp.models.study import Study
from studyapp.scoring.attached_scores import attach_scores, labels_of
from studyapp.scoring.queue import queue_scoring
from studyapp.scoring.status_text import caveats, outcome
from studyapp.scoring.waiting import wait_for_scores
from studyapp.studies.corpus_changes import follow_corpus
from studyapp.tables.vocabulary import parse_overrides, parse_values


class Command(EarwitnessCommand):
    help = "Have detectors score a study's stimuli, or attach scores from another program."
    example = (
        "score --study main --wait\n"
        "score --study main --detector antideepfake --detector lfcc-gmm\n"
        "score --study main --from cm_scores.txt --higher-is real --detector my-system"
    )

    def add_options(self, add: Options) -> None:
        add.study()
        add.repeated(
            "--detector",
            "NAME",
            "a name, hf:OWNER/MODEL or a trained model's folder; may be repeated "
            "(default: the study's own). With --from: what to call the scores",
        )
        add.flag("--wait", "end when all is scored; needs no running server")
        add.flag(
            "--whole-clip", "average over the whole clip, for detectors that hear only its start"
        )
        add.several(
            "--from", "FILE", "attach the scores in these files or folders", dest="file", type=Path
        )
        add.value(
            "--higher-is",
            None,
            "with --from: what a high score means (default fake; ASVspoof's files mean real)",
            choices=["fake", "real"],
        )
        add.repeated("--column", "OURS=THEIRS", "with --from: name a column")
        add.repeated(
            "--value",
            "COLUMN:THEIRS=OURS",
            "with --from: what a cell means, as in prediction:LABEL_1=fake",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        study = find_study(options["study"])
        for news in follow_corpus(study):
            self.note(news)
        if options["file"]:
            self.attach(study, options)
        elif options["higher_is"] or options["column"] or options["value"]:
            raise InputError(
                "--value, --higher-is and --column describe a file. Name it with --from FILE."
            )
        else:
            self.score(study, options["detector"], options["whole_clip"], options["wait"])

    def score(self, study: Study, asked: list[str], whole_clip: bool, wait: bool) -> None:
        if not (asked or study.detectors):
            raise InputError(f'"{study.slug}" has no detectors. Name one: --detector aasist-l')
        by_name = bool(asked)
        if whole_clip:
            asked = [
                catalog.describe(name, whole_clip=True).name for name in asked or study.detectors
            ]
        names = queue_scoring(study, asked or None)
        if not wait:
            self.stdout.write(f"Queued: {', '.join(names)}")
            self.note("The workers of `earwitness serve` will score them. Or add --wait.")
            return
        statuses = wait_for_scores(study, names)
        for status in statuses:
            self.stdout.write(f"{status.name}: {outcome(status)}")
            for line in (*caveats(status), *status.errors):
                self.note(f"{status.name}: {line}")
        failed = [
            status.name
            for status in statuses
            # One that was asked for by name is not to be done without.
            if status.errors or status.failed or (by_name and status.stage == "left out")
        ]
        if failed:
            raise InputError(
                f"Not all was scored by {', '.join(failed)}. The other scores are stored; "
                "run this again once the cause is mended."
            )

    def attach(self, study: Study, options: dict[str, Any]) -> None:
        from studyapp.reports.documents.cells import one_line
        from studyapp.tables.score_files import read_score_files
        from studyapp.tables.values import CheckedValues

        names = options["detector"] or [""]
        if options["whole_clip"] or len(names) > 1:
            raise InputError("--from takes one --detector at most, and no --whole-clip.")
        overrides = parse_overrides(options["column"])
        values = CheckedValues(parse_values(options["value"]))
        paths, higher_is = paths_in(options["file"]), options["higher_is"] or "fake"
        found = read_score_files(paths, higher_is, overrides, values, labels_of(study))
        for line in (*found.reading, *found.notes, *values.unused()):
            self.note(one_line(line))
        for attached in attach_scores(study, found.frame, names[0]):
            self.stdout.write(f"{attached.detector}: attached scores of {attached.clips:,} clips")
            for note in attached.notes:
                self.note(f"{attached.detector}: {note}")
