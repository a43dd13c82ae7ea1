"""The studies `demo` and `demo-simulated`. Running it again keeps what is there."""

from collections.abc import Callable

from django.conf import settings
from django.contrib.auth.backends import ModelBackend

from detector import catalog, downloads
from detector.errors import InputError
from studyapp.corpus.audit import shortcut_scores
from studyapp.management.demo.corpus import build_demo_corpus
from studyapp.models.study import Study
from studyapp.scoring.queue import queue_scoring
from studyapp.serving.first_admin import Login, ensure_admin
from studyapp.studies.creation import create_study
from studyapp.studies.simulation.run import simulate

Note = Callable[[str], None]

SLUG = "demo"
SIMULATED_LISTENERS = 100
# What the listeners of the Urdu deepfake paper reached.
_SIMULATED_AUC = 0.63
_PUBLISHED_DETECTORS = ("aasist-l", "aasist", "aasist-asvspoof5")
_ENCODER = "openai/whisper-tiny"


def build_studies(note: Note) -> tuple[Study, Study]:
    """The study for people and its simulated twin, with the quick detectors queued."""
    study = Study.objects.filter(slug=SLUG).first()
    if study is None:
        design = {
            "languages": ["en", "ur"],
            "detectors": ["lfcc-gmm"],
            "session": {"show_score": True},
            "pay": {"reward": 500, "currency": "PKR"},
        }
        corpus = build_demo_corpus(note)
        note("Preparing the clips.")
        study, _ = create_study(SLUG, corpus, design)
    for caveat in study.corpus.caveats.splitlines():
        note(caveat)
    queue_scoring(study, [*_published_detectors(note), "lfcc-gmm"])
    shortcut_scores(study)

    twins = study.copies.filter(kind=Study.Kind.SIMULATION, state=Study.State.CLOSED)
    if (twin := twins.first()) is None:
        note(f"Simulating {SIMULATED_LISTENERS} listeners, so that there is a report to look at.")
        twin = simulate(study, SIMULATED_LISTENERS, _SIMULATED_AUC, seed=0)
    return study, twin


def _published_detectors(note: Note) -> list[str]:
    usable = []
    for name in _PUBLISHED_DETECTORS:
        try:
            catalog.fetch_weights(catalog.describe(name))
        except downloads.Unreachable as error:
            # They all come from one site, so waiting for the others would be no use.
            left = ", ".join(other for other in _PUBLISHED_DETECTORS if other not in usable)
            note(f"Left out for want of their weights: {left}. {error}")
            break
        usable.append(name)
    return usable


def queue_ssl_probe(study: Study, note: Note) -> None:
    """Download its encoder, which can take minutes, and queue it if that works."""
    from detector.models.backbones import locate

    try:
        locate(_ENCODER)
    except InputError as error:
        note(f"Left out for want of its encoder: ssl-probe. {error}")
        return
    queue_scoring(study, [f"ssl-probe:encoder={_ENCODER}"])


def demo_login() -> Login | None:
    """The generated login, for as long as nobody has changed its password."""
    file = settings.EARWITNESS_HOME / "demo-login"
    if login := ensure_admin():
        file.touch(mode=0o600)
        file.write_text(f"{login.username}\n{login.password}\n")
        return login
    if file.exists():
        username, _, password = file.read_text().strip().partition("\n")
        if ModelBackend().authenticate(None, username=username, password=password):
            return Login(username, password)
        file.unlink()
    return None
