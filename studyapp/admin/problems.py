"""Problems in the admin's words, with links to the pages where they are put right."""

from urllib.parse import urlencode

from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from detector.errors import InputError
from studyapp.models import problems
from studyapp.models.problems import Notice, Phrase, Problem, ProblemError, in_admin, phrases_of
from studyapp.models.setting import Key, Setting
from studyapp.models.study import Study
from studyapp.models.study_settings import SETTINGS
from studyapp.studies.changes import SettingsError

DESIGN_PAGE = "admin:studyapp_study_change"
# By a setting's name or section, or a place.
_PAGES = {
    "": DESIGN_PAGE,
    "session": DESIGN_PAGE,
    **dict.fromkeys(("recruitment", "pay"), "study-pay"),
    **dict.fromkeys(("quality", "ethics"), "study-quality"),
    **dict.fromkeys(("clips", "audio"), "study-clips"),
    **dict.fromkeys(("detectors", "detector_names"), "study-members"),
    **dict.fromkeys(("blocks", "conditions"), "study-blocks"),
    problems.LINKS: "study-recruitment",
    problems.SCORES: "study-detectors",
    problems.NEWER_CLIPS: "study-newer-clips",
    problems.CLONE: "study-copy",
}
_BY_KEY = {setting.path: setting for setting in SETTINGS.values()}


def page_of(setting: Setting) -> str:
    return _PAGES.get(setting.name) or _PAGES[setting.section]


def with_links(study: Study, notice: Notice) -> SafeString:
    return format_html_join("", "{}", ([_html(study, phrase)] for phrase in phrases_of(notice)))


def beside_its_box(problem: Problem) -> str:
    words = in_admin(problem)
    return words[:1].upper() + words[1:]


def on_its_own(problem: Problem) -> str:
    """For a problem that belongs to no box on the page."""
    match problem.setting:
        case ("blocks", int(number), *_):
            return f"Block {number}: {beside_its_box(problem)}"
        case key if key in _BY_KEY:
            return f"{_BY_KEY[key].label}: {beside_its_box(problem)}"
    return beside_its_box(problem)


def explained(study: Study, error: InputError) -> str:
    if isinstance(error, SettingsError):
        return " ".join(dict.fromkeys(map(on_its_own, error.problems)))
    return with_links(study, error.problem) if isinstance(error, ProblemError) else str(error)


def _html(study: Study, phrase: Phrase) -> str:
    if not phrase.place:
        return phrase.in_admin
    # The link's underline does the work of a label's quotation marks.
    words = phrase.in_admin.replace("“", "").replace("”", "")
    return format_html('<a href="{}">{}</a>', _address(study, phrase.place), words)


def _address(study: Study, place: Key) -> str:
    def page(name: str, rest: str = "") -> str:
        return reverse(name, args=[study.pk]) + rest

    match place:
        case _ if setting := _BY_KEY.get(place):
            return page(page_of(setting), f"#id_{setting.name}")
        case ("conditions",) if not study.names_blocks:
            return page(DESIGN_PAGE, "#size")
        case ("texts", code, name):
            return page("study-texts", f"#id_{code}.{name}")
        case ("trap_recordings",):
            return page("study-traps", "#id_file")
        case (problems.BLOCK, name):
            return page("study-block", f"?{urlencode({'block': name})}")
        case (problems.QUESTION, key):
            return page("study-question", f"?key={key}")
        case (problems.CORPUS,):
            return reverse("corpus-clips", args=[study.corpus_id])
        case (problems.AUDIT,):
            return reverse("corpus-audit", args=[study.corpus_id])
        case (problems.ADDRESS,):
            return f"{reverse('manual')}deploy.md"
    return page(_PAGES[str(place[0])])
