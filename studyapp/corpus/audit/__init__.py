"""Could a clip's label be told without judging the voice?"""

from studyapp.corpus.audit.studies import shortcut_scores, study_findings

__all__ = ["shortcut_scores", "study_findings"]
