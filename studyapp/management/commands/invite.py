from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management import CommandParser
from django.db import transaction

from detector.errors import InputError
from detector.phrases import printable
from studyapp.management.base import EarwitnessCommand
from studyapp.models.lookup import find_study
from studyapp.models.study import Study
from studyapp.recruitment import links
from studyapp.recruitment.panel_checks import forget_differences, panel_warnings
from studyapp.storage.streams import write_files

_THIS_COMPUTER = "http://127.0.0.1:8000"


class Command(EarwitnessCommand):
    help = "Print the links that bring people into a study, or make single-use invitations."
    example = (
        "invite --study main\n"
        "invite --study main --count 100 --url https://listen.example.org --out invitations/\n"
        "invite --study main --prolific --url https://listen.example.org"
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--study", required=True, metavar="SLUG")
        parser.add_argument(
            "--count", type=int, metavar="N", help="make N invitations; without it, list the unused"
        )
        parser.add_argument(
            "--url", help="the address that participants reach (default: EARWITNESS_PUBLIC_URL)"
        )
        parser.add_argument(
            "--out", type=Path, metavar="DIR", help="also write them as a list and as QR codes"
        )
        parser.add_argument(
            "--prolific",
            action="store_true",
            help="make the study's draft on Prolific, with EARWITNESS_PROLIFIC_TOKEN",
        )
        parser.add_argument(
            "--project", metavar="ID", help="the Prolific project for it, if you have several"
        )
        parser.add_argument(
            "--prolific-updated",
            action="store_true",
            help="record that you have made your changes to the settings on Prolific too",
        )

    def handle(self, **options: Any) -> None:
        study, site = find_study(options["study"], or_recording=True), self._site(options["url"])
        if options["prolific_updated"]:
            forget_differences(study)
        for warning in panel_warnings(study):
            self.note(printable(str(warning)))
        if options["project"] and not options["prolific"]:
            raise InputError("--project goes with --prolific.")
        if options["prolific"]:
            if options["out"] or options["count"] is not None:
                raise InputError("--prolific goes without --count and --out.")
            lines = [_draft_on_prolific(study, site, options["project"] or "")]
        elif study.source == Study.Source.INVITATION or options["count"] is not None:
            lines = self._invitations(study, site, options["count"], options["out"])
        elif options["out"]:
            raise InputError(
                f'--out writes invitations, and the source of {study} is not "invitation".'
            )
        elif link := links.entry_link(study, site):
            lines = [link]
        else:
            stations = study.stations.order_by("name")
            lines = [f"{links.own_link(one, site)}  {one.name!r}" for one in stations]
            if not lines:
                raise InputError(f"{study} has no stations. Add them on its Recruitment page.")
        self.stdout.write("\n".join(lines))

    @transaction.atomic
    def _invitations(
        self, study: Study, site: str, count: int | None, folder: Path | None
    ) -> list[str]:
        made = (
            list(links.unused_invitations(study)) if count is None else links.invite(study, count)
        )
        if not made:
            raise InputError(f"{study} has no unused invitations. Make some with --count.")
        if folder:
            stem = f"invitations-{made[0].number}-{made[-1].number}"
            page = links.invitation_cards(study, made, site, standalone=True)
            files = {
                f"{stem}.csv": [links.invitation_list(made, site)],
                f"{stem}.html": [page.encode()],
            }
            for path in write_files(folder, files, private=True):
                self.note(f"Wrote {path}")
        return [links.own_link(invitation, site) for invitation in made]

    def _site(self, given: str | None) -> str:
        site = (given or settings.PUBLIC_URL).rstrip("/")
        if not site:
            self.note("These links work on this computer only. For others, add --url.")
            return _THIS_COMPUTER
        try:
            parts = urlsplit(site)
        except ValueError:
            parts = urlsplit("")
        if parts.scheme not in ("http", "https") or not parts.hostname or any(parts[2:]):
            raise InputError(f"--url {site}: write it like https://listen.example.org")
        return site


def _draft_on_prolific(study: Study, site: str, project: str) -> str:
    from studyapp.listening.session_length import session_minutes
    from studyapp.recruitment.prolific_api import ProlificApi, typed_token
    from studyapp.recruitment.prolific_draft import create_draft, usual_listing

    listing = usual_listing(study, session_minutes(study))
    return create_draft(study, site, listing, project, ProlificApi(typed_token()))
