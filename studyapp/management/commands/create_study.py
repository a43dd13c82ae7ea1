from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from detector.errors import InputError
from detector.phrases import printable
from studyapp.listening.session_length import session_minutes, trial_count
from studyapp.management.base import EarwitnessCommand
from studyapp.models.lookup import find_corpus, find_study
from studyapp.models.study import Study
from studyapp.studies.creation import create_study, update_study
from studyapp.studies.links import participant_links, unreachable_link_warning


class Command(EarwitnessCommand):
    help = "Prepare a study's stimuli, check its design, open it, and print its link."
    example = (
        "create_study main --corpus voices\n"
        "create_study lahore --corpus urdu --config examples/urdu-lab.toml --draft"
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("slug", metavar="SLUG", help="participants enter at /s/SLUG/")
        parser.add_argument("--corpus", required=True, metavar="NAME")
        parser.add_argument(
            "--config",
            type=Path,
            metavar="FILE.toml",
            help="the study's settings (default: 10 clips from each condition)",
        )
        parser.add_argument("--draft", action="store_true", help="do not open the study")
        parser.add_argument(
            "--update", action="store_true", help="apply the file to a study that exists"
        )
        parser.add_argument(
            "--newer-clips",
            action="store_true",
            help="with --update: let an open study that nobody has started use its corpus as it is "
            "now, as a draft always does",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        slug, config, draft = options["slug"], options["config"], options["draft"]
        corpus = find_corpus(options["corpus"])
        if options["update"]:
            study = find_study(slug)
            if study.corpus != corpus:
                raise InputError(f'{slug} uses the corpus "{study.corpus}", which cannot change.')
            warnings = update_study(study, config, draft=draft, newer_clips=options["newer_clips"])
        else:
            study, warnings = create_study(slug, corpus, config, draft=draft)
        for warning in warnings:
            self.note(f"Warning: {printable(warning)}")
        self._report(study)

    def _report(self, study: Study) -> None:
        state = "a draft" if study.state == Study.State.DRAFT else study.get_state_display().lower()
        self.note(
            f"{study} is {state}: {study.stimuli.count():,} stimuli, {trial_count(study)} trials a "
            f"session (about {session_minutes(study):.0f} minutes), "
            f"{study.target_sessions:,} listeners wanted."
        )
        if study.state == Study.State.DRAFT:
            self.note("Open it in the admin, or run this again with --update and without --draft.")
        elif study.state == Study.State.OPEN:
            in_lab = study.source == Study.Source.LAB
            for purpose, link in participant_links(study):
                self.stdout.write(f"{link}  {printable(purpose)}" if in_lab else link)
        self.note("Next:")
        if study.source == Study.Source.INVITATION:
            self.note(f"  earwitness invite --study {study} --count {study.target_sessions}")
        self.note(
            f"  earwitness serve\n  earwitness score --study {study} --wait\n"
            f"  earwitness compute_auc --study {study}"
        )
        # Last, so that it is what stays on the screen.
        if study.state == Study.State.OPEN and (warning := unreachable_link_warning(study)):
            self.note(f"\nWARNING: {warning}")
