"""The kinds of job. Each is a function from a BackgroundJob to an Outcome.

It may be killed at any point and called again. An InputError is shown to the researcher, and
whatever it passes through `detector.progress.track` is shown as its progress.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

KINDS = {
    "accept-speaker": "studyapp.background.recordings.accept",
    "audit": "studyapp.background.corpus_audit.audit",
    "check-clips": "studyapp.background.study_jobs.check",
    "code-reasons": "studyapp.background.study_jobs.suggest",
    "create-recording": "studyapp.background.recordings.create",
    "create-study": "studyapp.background.study_setup.create",
    "edit-study": "studyapp.background.study_setup.edit",
    "follow-corpus": "studyapp.background.study_setup.follow",
    "import": "studyapp.background.corpus_import.import_upload",
    "report": "studyapp.background.study_report.report",
    "workbook": "studyapp.background.study_jobs.workbook",
}


@dataclass(frozen=True)
class Outcome:
    message: str = ""
    warnings: Sequence[str] = ()
    # Where the job's page sends the researcher, with the message and the warnings.
    url: str = ""
    # Read back with `read_file`.
    files: Mapping[str, bytes] = field(default_factory=dict)
    # The file that the job's page offers, if there is no `url`. One too large for `files` is
    # stored with `write_file`.
    download: str = ""
    # What the page at `url` has to ask before the job can go on. Its inputs are kept till then.
    questions: Mapping[str, Any] = field(default_factory=dict)
