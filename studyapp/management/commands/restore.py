import sys
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from studyapp.management.base import EarwitnessCommand


class Command(EarwitnessCommand):
    help = "Bring a backup into an empty site, on SQLite or PostgreSQL."
    example = "restore site.tar\nrestore site.tar --pause"
    # It makes the tables itself, as the backup's release had them.
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="what `backup` wrote")
        parser.add_argument(
            "--pause", action="store_true", help="close the open studies, until you reopen them"
        )

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        from studyapp.backup.restorer import restore_backup
        from studyapp.models.payment import LedgerEntry
        from studyapp.models.restoration import RISKS
        from studyapp.recruitment.ledger import UNSETTLED
        from studyapp.studies.audio_removal import NOT_OURS, owns_the_store

        archive = restore_backup(file.expanduser())
        self.stdout.write(f"Restored {archive.ending}, as of {archive.contents.made_at} UTC.")
        if missing := archive.ending.audio_missing:
            self.note(f"{missing:,} audio file(s) were already lost when the backup was made.")
        if not owns_the_store():
            self.note(NOT_OURS)
        self.note("\n- ".join(["Nothing that happened after that time is known here.", *RISKS]))
        if unpaid := LedgerEntry.objects.filter(state__in=UNSETTLED).count():
            self.note(f"{unpaid:,} payment(s) were outstanding when the backup was made.")
        self._offer_to_pause(options["pause"])

    def _offer_to_pause(self, pause: bool) -> None:
        from studyapp.models.study import Study

        running = Study.objects.filter(state__in=Study.RUNNING, kind=Study.Kind.LISTENING).order_by(
            "slug"
        )
        if not (names := ", ".join(running.values_list("slug", flat=True))):
            return
        if not pause and sys.stdin.isatty():
            self.stderr.write(f"Pause {names} until you have dealt with this? [Y/n] ", str, "")
            self.stderr.flush()
            pause = not sys.stdin.readline().strip().lower().startswith("n")
        if pause:
            running.update(state=Study.State.CLOSED)
            self.note(f"Paused: {names}. Reopen each on its dashboard.")
        else:
            self.note(
                f"These can admit people as soon as the site is served: {names}. To prevent that, "
                "pause each on its dashboard, or restore with --pause."
            )
