from functools import partial
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from detector.errors import InputError
from detector.phrases import first_few, printable
from studyapp.management.base import EarwitnessCommand
from studyapp.management.commands.erase_speaker import erase_or_show
from studyapp.models.lookup import find_project
from studyapp.models.recording import Project, Speaker
from studyapp.models.study import Study


class Command(EarwitnessCommand):
    help = "Record speakers in their own browsers, and make real clips of their takes."
    example = (
        "record create --project voices --corpus urdu picked.txt news.txt --reward 2000 "
        "--currency PKR --languages ur en\n"
        "invite --study voices --count 20\n"
        "record status --project voices\n"
        "record accept --project voices voices-01 voices-02"
    )

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)

        def action(name: str, help: str) -> CommandParser:
            added = actions.add_parser(name, help=help, description=help)
            added.add_argument("--project", required=True, metavar="SLUG")
            return added

        create = action("create", "make a project from sentences")
        create.add_argument(
            "sentences",
            nargs="+",
            type=Path,
            help="text files with a sentence to a line, or tables with the columns text, and "
            "optionally part and path (of a model recording)",
        )
        create.add_argument("--corpus", metavar="NAME", help="for the clips (default: SLUG)")
        create.add_argument("--title", help="what speakers see at the top of the page")
        create.add_argument("--languages", nargs="+", metavar="CODE", help="of the page, as en ur")
        create.add_argument("--reward", metavar="AMOUNT", help="for recording every sentence")
        create.add_argument("--currency", metavar="CODE", help="default: USD")
        create.add_argument(
            "--payout",
            choices=[way for way in Study.Payout.values if way != Study.Payout.PANEL],
            help="default: cash",
        )
        create.add_argument(
            "--least-snr-db", type=int, metavar="DB", help="less counts as noisy (default: 30)"
        )
        action("status", "show each speaker's progress and quality")
        accept = action("accept", "make real clips of speakers' takes")
        accept.add_argument("speakers", nargs="+", metavar="SPEAKER")
        accept.add_argument(
            "--unfinished", action="store_true", help="even with sentences left; pays in full"
        )
        withdraw = action("withdraw", "erase a speaker's takes, clips and fakes, for good")
        withdraw.add_argument("speaker", metavar="SPEAKER")
        withdraw.add_argument(
            "--alone",
            action="store_true",
            help="spare speakers of other projects who were given the same name by mistake",
        )
        withdraw.add_argument("--yes", action="store_true", help="erase; without it, only show")

    def handle(self, **options: Any) -> None:
        if options["action"] == "create":
            self._create(options)
        else:
            getattr(self, f"_{options['action']}")(find_project(options["project"]), options)

    def _create(self, options: dict[str, Any]) -> None:
        from studyapp.recording.projects import SETTINGS, create_project
        from studyapp.recording.scripts import read_script

        slug, script = options["project"], read_script(options["sentences"])
        settings = {name: options[name] for name in SETTINGS if options[name] is not None}
        create_project(slug, options["corpus"] or slug, script, settings)
        for note in script.notes:
            self.note(note)
        self.stdout.write(printable(f"Made {slug}: {script}."))
        self.note(
            "Add who you are to the consent text in the admin, under Recordings. Then make links: "
            f"earwitness invite --study {slug} --count 20"
        )

    def _status(self, project: Project, options: dict[str, Any]) -> None:
        from studyapp.recording.progress import everyone

        if not (rows := everyone(project)):
            self.note("Nobody has consented yet.")
        for row in rows:
            facts = [row.state, f"{row.kept} of {row.total} kept"]
            if row.median_snr_db is not None:
                facts.append(f"voice {row.median_snr_db:.0f} dB above noise")
            facts += [
                *row.doubts,
                f"cloning {'yes' if row.speaker.may_clone else 'no'}",
                f"sharing {'yes' if row.speaker.may_share else 'no'}",
            ]
            self.stdout.write(f"{row.speaker}: {', '.join(facts)}")
            for line in row.speaker.left_to_check.splitlines():
                self.stdout.write(f"  {line}")

    def _accept(self, project: Project, options: dict[str, Any]) -> None:
        from studyapp.recording.acceptance import accept_speaker

        for speaker in [_speaker(project, name) for name in options["speakers"]]:
            self.stdout.write(accept_speaker(speaker, unfinished=options["unfinished"]))

    def _withdraw(self, project: Project, options: dict[str, Any]) -> None:
        from studyapp.studies.erasure_plans import plan_withdrawal

        speaker = _speaker(project, options["speaker"])
        plan = partial(plan_withdrawal, speaker, alone=options.get("alone", False))
        erase_or_show(self, plan, options["yes"])


def _speaker(project: Project, name: str) -> Speaker:
    if speaker := project.speakers.filter(name=name).first():
        return speaker
    known = list(project.speakers.order_by("name").values_list("name", flat=True))
    hint = f"It has {first_few(known, 10)}." if known else "Nobody has consented yet."
    raise InputError(printable(f'{project} has no speaker "{name}". {hint}'))
