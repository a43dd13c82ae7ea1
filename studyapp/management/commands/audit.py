import json
from typing import Any

from detector.errors import InputError
from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.models.corpus import Corpus
from studyapp.models.lookup import find_corpus

_MAX_ERROR_RATE = 0.3


class Command(EarwitnessCommand):
    help = "Find what gives a corpus's labels away without judging the voice, and its duplicates."
    example = (
        "audit --corpus urdu\naudit --corpus urdu --json --out audit/\n"
        "audit --corpus urdu --transcribe --language ur"
    )

    def add_options(self, add: Options) -> None:
        add.corpus()
        add.flag("--json", "print JSON instead of text")
        add.path("--out", "DIR", "write audit.html, figures and tables here")
        add.flag("--transcribe", "have Whisper find unintelligible clips")
        add.value("--whisper", "MODEL", "default openai/whisper-small")
        add.value("--language", "CODE", "the language spoken")
        add.value(
            "--max-error-rate",
            "SHARE",
            "the share of wrong characters above which a clip is unintelligible (default 0.3)",
            type=float,
        )

    def handle(self, *args: Any, **options: Any) -> None:
        from studyapp.corpus.audit.corpora import audit_corpus
        from studyapp.reports.audit.outputs import audit_document, audit_json, audit_text
        from studyapp.reports.documents.files import write_report
        from studyapp.storage.streams import check_folder

        corpus = find_corpus(options["corpus"])
        if options["out"]:
            check_folder(options["out"])
        settings = [options[name] for name in ("whisper", "language", "max_error_rate")]
        if options["transcribe"] or any(each is not None for each in settings):
            _transcribe(corpus, *settings)
        audit = audit_corpus(corpus)
        if options["out"]:
            page = write_report(audit_document(corpus.name, audit), options["out"], "audit.html")
            self.note(f"Wrote {page}")
        if options["json"]:
            self.stdout.write(json.dumps(audit_json(corpus.name, audit), indent=2))
        else:
            self.stdout.write(audit_text(corpus.name, audit))


def _transcribe(
    corpus: Corpus, model: str | None, language: str | None, limit: float | None
) -> None:
    from detector.attacks.whisper import DEFAULT
    from studyapp.corpus.audit.intelligibility import transcribe_corpus

    limit = _MAX_ERROR_RATE if limit is None else limit
    if not 0 <= limit < 1:
        raise InputError("--max-error-rate is a share from 0 to under 1: give 0.3 for 30 %.")
    transcribe_corpus(corpus, model or DEFAULT, language, limit)
