from threading import Thread
from typing import Any

from django.urls import reverse

from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.models.study import Study
from studyapp.serving.address import DEFAULT_BIND, check_bind
from studyapp.serving.supervisor import serve


class Command(EarwitnessCommand):
    help = "Build a 30-clip study and a simulated twin, score them, and serve them until Ctrl-C."
    example = "demo\ndemo --no-serve"

    def add_options(self, add: Options) -> None:
        add.value("--bind", "HOST:PORT", f"default {DEFAULT_BIND}", default=DEFAULT_BIND)
        add.flag("--no-serve", "build and score, then stop")

    def handle(self, *, bind: str, no_serve: bool, **options: Any) -> None:
        from studyapp.management.demo import studies

        if not no_serve:
            check_bind(bind)
        study, twin = studies.build_studies(self.note)
        if no_serve:
            studies.queue_ssl_probe(study, self.note)
            self.score(study, study.detectors)
            self.announce(f"http://{bind}", study, twin)
            self.note("These links work once you run: earwitness demo")
            return

        def on_ready(url: str) -> None:
            self.announce(url, study, twin)
            self.note("ssl-probe joins the results in the background. Ctrl-C stops the server.")
            Thread(target=studies.queue_ssl_probe, args=(study, self.note), daemon=True).start()

        self.score(study, [name for name in study.detectors if not name.startswith("ssl-probe")])
        serve(bind, on_ready)

    def score(self, study: Study, detectors: list[str]) -> None:
        from studyapp.scoring.status_text import outcome
        from studyapp.scoring.waiting import wait_for_scores

        self.note("Scoring the clips.")
        for status in wait_for_scores(study, detectors):
            self.note(f"  {status.name}: {outcome(status)}")
            for error in status.errors:
                self.note(f"    {error}")

    def announce(self, url: str, study: Study, twin: Study) -> None:
        from studyapp.management.demo.studies import demo_login

        login = demo_login()
        lines = {
            "Take the study": url + study.get_absolute_url(),
            "Your results": url + reverse("study-results", args=[study.pk]),
            "Simulated report": url + reverse("study-results", args=[twin.pk]),
            "Admin": url + reverse("admin:index"),
            **({"Username": login.username, "Password": login.password} if login else {}),
        }
        self.note("")
        for label, value in lines.items():
            self.stdout.write(f"{label + ':':18}{value}")
        self.stdout.flush()
        if not login:
            self.note("Log in as before, or reset a password: earwitness changepassword admin")
