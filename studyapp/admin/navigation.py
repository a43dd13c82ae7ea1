"""The tabs of a study, a recording project and a corpus, and the pages under each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from django.http import HttpRequest
from django.urls import reverse

from studyapp.models.corpus import Corpus
from studyapp.models.study import Study

# From a tab's label to the labels of its pages, by the names of their routes.
Tabs = Mapping[str, Mapping[str, str]]


def _each_alone(pages: Mapping[str, str]) -> Tabs:
    return {label: {name: label} for name, label in pages.items()}


STUDY: Tabs = {
    "Dashboard": {"study-dashboard": "Dashboard"},
    "Set up": {
        "admin:studyapp_study_change": "Design",
        "study-blocks": "Arms and blocks",
        "study-clips": "Clips and audio",
        "study-texts": "Texts",
        "study-questions": "Questions",
        "study-quality": "Quality and ethics",
        "study-traps": "Attention traps",
        "study-pay": "Recruitment and pay",
    },
    "Try": {"study-pilot": "Pilot", "study-preview": "Preview"},
    "Run": {
        "study-recruitment": "Recruitment",
        "study-participants": "Participants",
        "study-payments": "Payments",
    },
    "Read": {
        "study-results": "Results",
        "study-reasons": "Reasons",
        "study-detectors": "Detectors",
        "study-export": "Export",
    },
    "Manage": {
        "study-members": "Detectors and members",
        "study-file": "Study file",
        "study-copy": "Clone, archive or delete",
    },
}
RECORDING_PROJECT = _each_alone(
    {
        "study-speakers": "Speakers",
        "study-payments": "Payments",
        "study-recording-settings": "Settings",
    }
)
CORPUS = _each_alone(
    {
        "corpus-clips": "Clips",
        "corpus-audit": "Audit",
        "corpus-correct": "Correct",
        "corpus-share": "Share",
        "admin:studyapp_corpus_change": "Settings",
    }
)
# Any other page belongs to the one whose address its own begins with.
_REACHED_FROM = {
    "admin:studyapp_study_delete": "study-copy",
    "admin:studyapp_corpus_delete": "admin:studyapp_corpus_change",
    "corpus-erase": "admin:studyapp_corpus_change",
}


@dataclass(frozen=True)
class Link:
    label: str
    address: str
    is_current: bool


@dataclass(frozen=True)
class Navigation:
    tabs: list[Link]
    # Those of the current tab, if it has several.
    pages: list[Link]


def navigation(
    request: HttpRequest, subject: Study | Corpus, is_offered: Callable[[str], bool]
) -> Navigation:
    """A tab leads to the first of its pages that `is_offered`. A lone page is its own tab."""
    parent = _REACHED_FROM.get(request.resolver_match.view_name if request.resolver_match else "")

    def link_to(name: str, label: str) -> Link:
        address = reverse(name, args=[subject.pk])
        return Link(label, address, name == parent or request.path.startswith(address))

    tabs, current = [], []
    for label, pages in _tabs_of(subject).items():
        links = [link_to(name, title) for name, title in pages.items() if is_offered(name)]
        if len(links) < 2:
            tabs += links
            continue
        if is_current := any(link.is_current for link in links):
            current = links
        tabs.append(Link(label, links[0].address, is_current))
    return Navigation(tabs, current)


def _tabs_of(subject: Study | Corpus) -> Tabs:
    if isinstance(subject, Corpus):
        return CORPUS
    return RECORDING_PROJECT if subject.records_speakers else STUDY
