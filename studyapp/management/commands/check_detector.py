from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import detector
from detector import catalog, verification
from detector.errors import InputError
from detector.phrases import counted, first_few, listed, printable
from detector.profiles import profile_of
from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.management.source_options import add_source_options, choices_from

if TYPE_CHECKING:
    from studyapp.reports.evaluation.detector_check import Check, Measure


class Command(EarwitnessCommand):
    help = (
        "Score labelled clips, and compare the result with the figure published for them.\n"
        "Ends with an error if the two differ. SOURCE is read as import_clips reads it."
    )
    example = (
        "check_detector release_in_the_wild/ --detector df-arena --eer 1.76 --sample 2000\n"
        "check_detector toy_example.csv --detector antideepfake --auc 0.9935"
    )
    needs_database = False

    def add_options(self, add: Options) -> None:
        add.value("source", "SOURCE", "a folder, zip, manifest or protocol file")
        add.value("--detector", "NAME", "any that is ready to score", required=True)
        figure = add.either()
        figure.value("--eer", "PERCENT", "the published equal error rate", type=float)
        figure.value("--auc", None, "or the published AUC, from 0.5 to 1", type=float)
        add.value("--sample", "N", "score only N clips, chosen at random", type=int)
        add.device()
        add_source_options(add)

    def handle(self, *args: Any, **options: Any) -> None:
        spec = catalog.describe(options["detector"])
        check = self._check(spec.name, *_published(spec.name, options), options)
        self.stdout.write(_summary(spec.name, check))
        if not check.passed:
            raise InputError(
                f"{spec.name} does not reach the published figure. Make sure that these are the "
                "clips, labels and model that it was published for. If they are, do not rely on "
                "this detector's scores."
            )
        digest = catalog.weights_digest(spec)
        if not check.is_telling:
            self.note(
                "This proves little: a figure so near chance, or on so few clips, could also be "
                "reached by a detector that is broken."
            )
        elif verification.is_unverified(spec.name, digest):
            verification.record_pass(
                spec.name, digest, {"source": options["source"], **asdict(check)}
            )
            self.note(f"With these weights, {spec.base} is no longer marked as unverified.")

    def _check(
        self, name: str, measure: "Measure", published: float, options: dict[str, Any]
    ) -> "Check":
        from detector.files import score_files
        from studyapp.corpus.sources.listings import open_source
        from studyapp.reports.evaluation.detector_check import check_scores, sample_of

        with open_source(options["source"], choices_from(options)) as listing:
            for note in listing.notes:
                self.note(note)
            entries = sample_of(listing.entries, options["sample"])
            model = detector.load(name, device=options["device"])
            scores, problems = score_files(model, [str(entry.path) for entry in entries])
        if left_out := [*map(str, listing.problems), *map(printable, problems)]:
            self.note(f"Left out {counted(len(left_out), 'clip')}: {first_few(left_out, 3, '; ')}")
        scored = [entry for entry in entries if str(entry.path) in scores]
        return check_scores(
            [scores[str(entry.path)] for entry in scored],
            [entry.label == "fake" for entry in scored],
            measure,
            published,
            is_sample=len(entries) < len(listing.entries),
        )


def _published(name: str, options: dict[str, Any]) -> tuple["Measure", float]:
    if options["eer"] is not None:
        if not 0 <= options["eer"] <= 100:
            raise InputError("--eer is in percent, from 0 to 100.")
        return "eer", options["eer"] / 100
    if options["auc"] is not None:
        if not 0 <= options["auc"] <= 1:
            raise InputError("--auc is from 0 to 1, as in --auc 0.9935.")
        return "auc", options["auc"]
    known = [f"--eer {eer:g} on {corpus}" for corpus, eer in profile_of(name).published]
    hint = f" For {name}, that is {listed(known, 'or')}." if known else ""
    raise InputError(f"Give the figure that was published for these clips: --eer or --auc.{hint}")


def _summary(name: str, check: "Check") -> str:
    measured, published, margin = (
        f"{100 * value:.2f} %" if check.measure == "eer" else f"{value:.4f}"
        for value in (check.measured, check.published, check.margin)
    )
    return (
        f"{'Passed' if check.passed else 'Failed'}: {name} has {check.measure.upper()} {measured} "
        f"on {check.real:,} real and {check.fake:,} fake clips. The published figure is "
        f"{published}, and a difference of up to {margin} passes."
    )
