"""One file a subject. Import models from the file that defines them."""

from studyapp.models import background, corpus, entry, listening, payment, reasons, scoring, study  # noqa: F401
