from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.core.management import CommandError

from detector import catalog
from detector.errors import InputError
from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.models.lookup import find_corpus

if TYPE_CHECKING:
    from detector.card import Card
    from detector.training.splits import Splits
    from detector.training.train import Outcome


class Command(EarwitnessCommand):
    help = (
        "Train a detector on a corpus and measure it on speakers it has not heard.\n"
        "Each follows its paper's recipe; options after a colon in its name change that.\n"
        "If a run is stopped, the same command resumes it."
    )
    example = (
        "train --corpus urdu --detector ssl-probe --out models/probe\n"
        "train --corpus urdu --detector wav2vec2:schedule=augment,epochs=10 --out models/w2v\n"
        "train --corpus la-train --development-corpus la-dev --test-corpus la-eval"
        " --detector aasist-l:start=scratch --out models/aasist-l"
    )

    def add_options(self, add: Options) -> None:
        names = ", ".join(name for name, spec in catalog.specs().items() if spec.trainable)
        add.corpus()
        add.value("--detector", "NAME", names, required=True)
        add.path("--out", "DIR", "a new folder", required=True)
        add.value(
            "--split",
            "A/B/C",
            "shares of the speakers for training, development and test (default: 8/4/5)",
        )
        add.value("--development-corpus", "NAME", "use this, and train on all of --corpus")
        add.value("--test-corpus", "NAME", "use this as the test set")
        add.flag(
            "--prepare",
            "trim and level the clips as a study does, so that silence and loudness "
            "cannot be learnt instead of the voice",
        )
        add.value("--seed", None, "for the split and the training", type=int, default=0)
        add.device()

    def handle(self, *args: Any, **options: Any) -> None:
        from detector.recipes import recipe_of
        from detector.training.run import Run, is_main_process
        from detector.training.train import train_model
        from detector.training.workspace import check_is_new

        # Before the corpus is read, which can take minutes.
        recipe_of(catalog.describe(options["detector"]))
        out = options["out"].expanduser()
        check_is_new(out)
        if not 0 <= options["seed"] < 2**32:
            raise InputError(f"--seed must be from 0 to {2**32 - 1}.")
        splits = _splits(options)
        if is_main_process():
            sizes = (f"{len(clips):,} {name}" for name, clips in splits.by_name().items())
            self.note(f"Clips: {', '.join(sizes)}.")
        try:
            outcome = train_model(
                options["detector"],
                splits,
                out,
                Run(options["seed"], options["device"], note=self.note),
                corpus=options["corpus"],
                prepared=options["prepare"],
            )
        except KeyboardInterrupt:
            raise CommandError("Stopped. Run the same command to resume.", returncode=130) from None
        if outcome:
            _write_test_scores(out, splits, outcome)
            self.stdout.write(_summary(outcome.card))
            self.note(f"Saved. Use it as a detector by its path: --detector {out}")


def _splits(options: dict[str, Any]) -> "Splits":
    from detector.training.splits import SHARES, Splits, parse_shares, split_examples
    from studyapp.corpus.examples import corpus_examples

    if options["split"] and options["development_corpus"]:
        raise InputError("With --development-corpus there is nothing to split: leave --split out.")
    shares = parse_shares(options["split"]) if options["split"] else SHARES
    names = options["corpus"], options["development_corpus"], options["test_corpus"]
    corpora = [find_corpus(name) if name else None for name in names]
    main, development, test = (
        corpus_examples(corpus, prepared=options["prepare"]) if corpus else [] for corpus in corpora
    )
    if options["development_corpus"]:
        return Splits(main, development, test)
    if options["test_corpus"]:
        return replace(split_examples(main, (*shares[:2], 0), options["seed"]), test=test)
    return split_examples(main, shares, options["seed"])


def _write_test_scores(out: Path, splits: "Splits", outcome: "Outcome") -> None:
    import math

    from studyapp.tables.spreadsheets import write_csv

    rows = [
        (clip.id, "fake" if clip.is_fake else "real", clip.speaker, score)
        for clip, score in zip(splits.test, outcome.test_scores.tolist(), strict=True)
        if math.isfinite(score)
    ]
    if rows:
        with (out / "test.csv").open("wb") as file:
            write_csv(file, ("clip", "label", "speaker", "score"), rows)


def _summary(card: "Card") -> str:
    lines = [
        f"{'set':<12}{'speakers':>9}{'real':>8}{'fake':>8}{'EER':>8}{'AUC':>8}{'accuracy':>10}"
    ]
    for name in ("train", "development", "test"):
        clips = getattr(card, name)
        line = f"{name:<12}{len(clips.speakers):>9}{clips.real:>8}{clips.fake:>8}"
        if figures := clips.metrics:
            line += f"{figures.eer:>8.1%}{figures.auc:>8.3f}{figures.accuracy:>10.1%}"
        if clips.real or clips.fake:
            lines.append(line)
    return "\n".join([*lines, f"Scores of {card.threshold:.4g} and above are called fake."])
