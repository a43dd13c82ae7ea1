from typing import Any

from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.models.study import Study
from studyapp.serving.address import DEFAULT_BIND
from studyapp.serving.first_admin import ensure_admin
from studyapp.serving.supervisor import serve
from studyapp.studies.links import unreachable_link_warning


class Command(EarwitnessCommand):
    help = "Run the web server and the scoring workers until Ctrl-C."
    example = "serve\nserve --bind 0.0.0.0:8000\nserve --domain listen.example.org"

    def add_options(self, add: Options) -> None:
        add.value(
            "--bind",
            "HOST:PORT",
            f"where to listen (default {DEFAULT_BIND}, which only this machine can reach)",
            default=DEFAULT_BIND,
        )
        add.value(
            "--domain",
            "NAME",
            "go online at https://NAME, which must point at this machine; needs Caddy",
        )
        add.flag("--no-workers", "only the web server: `worker` runs elsewhere")

    def handle(self, *args: Any, bind: str, no_workers: bool, **options: Any) -> None:
        serve(bind, self.announce, workers=not no_workers, domain=options["domain"])

    def announce(self, url: str) -> None:
        studies = Study.objects.filter(state=Study.State.OPEN, kind=Study.Kind.LISTENING)
        for study in studies.order_by("slug"):
            self.stdout.write(f"Participants: {url}{study.get_absolute_url()}")
        self.stdout.write(f"Researchers:  {url}/admin/")
        if login := ensure_admin():
            self.stdout.write(f"Username:     {login.username}\nPassword:     {login.password}")
            self.note(
                "The password is shown only this once. "
                f"To set another: earwitness changepassword {login.username}"
            )
        self.stdout.flush()
        for warning in filter(None, (unreachable_link_warning(each, url) for each in studies)):
            self.note(f"WARNING: {warning}")
        self.note("Ctrl-C stops the server.")
