"""The manual, shown inside the admin, so that it is always that of the installed version."""

import re
import unicodedata
from itertools import pairwise
from pathlib import Path

from django.conf import settings
from django.contrib import admin
from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.safestring import mark_safe

from studyapp.admin.pages import urlpatterns

# By the start of a route's name. The first that fits is taken.
HELP_FOR: dict[str | tuple[str, ...], str] = {
    "studyapp_study_add": "studies.md#a-new-study",
    "study-pilot": "studies.md#pilots",
    "study-dashboard": "studies.md#checklist",
    ("study-block", "study-arms", "study-trial-question"): "designs.md",
    "study-question": "studies.md#questions-trap-recordings-and-stations",
    "study-texts": "studies.md#texts",
    ("study-participant", "study-quality", "study-traps"): "listening.md",
    "study-purge": "erasing.md#purge",
    ("study-payments", "study-receipts"): "payments.md",
    ("study-pay", "study-recruitment", "study-prolific-draft"): "recruitment.md",
    "study-prolific": "payments.md",
    ("study-reasons", "study-codebook"): "reasons.md",
    ("study-detectors", "study-members"): "choosing-a-detector.md",
    "study-results": "report.md",
    "study-export": "export.md",
    ("recordings", "study-recording", "study-speaker"): "recording.md",
    "corpus-share": "recording.md#cloning-and-sharing",
    "corpus-audit": "audit.md",
    "corpus-erase": "erasing.md#erasing-a-speaker",
    ("corpus-", "studyapp_corpus"): "corpora.md",
    ("study-", "studyapp_study_change"): "settings.md",
    "": "index.md",
}


def start(request: HttpRequest) -> HttpResponseBase:
    asked = request.GET.get("from", "")
    page = next(page for starts, page in HELP_FOR.items() if asked.startswith(starts))
    return redirect(reverse("manual") + page)


def manual_page(request: HttpRequest, rest: str) -> HttpResponseBase:
    folder = Path(settings.RESOURCES, "docs")
    files = {file.relative_to(folder).as_posix(): file for file in folder.rglob("*.*")}
    if (file := files.get(rest)) is None or file.suffix not in (".md", ".png", ".webp"):
        raise Http404
    if file.suffix != ".md":
        return FileResponse(file.open("rb"))
    title, body = _read(file)
    # In the order in which the first page lists them.
    names = dict.fromkeys(["index.md", *re.findall(r"\]\(([\w-]+\.md)", _contents(folder))])
    pages = [(name, _read(folder / name)[0]) for name in names]
    context = {"title": title, "html": mark_safe(_html(body)), "pages": pages}
    return render(request, "admin/manual.html", {**admin.site.each_context(request), **context})


def _read(file: Path) -> tuple[str, str]:
    heading, _, body = file.read_text(encoding="utf-8").partition("\n")
    return heading.lstrip("# "), body


def _contents(folder: Path) -> str:
    return _read(folder / "index.md")[1].partition("## Tutorial")[2]


def _html(markdown: str) -> str:
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = parser.parse(markdown)
    for token, following in pairwise(tokens):
        # The content security policy allows no style in a page.
        token.attrs.pop("style", None)
        if token.type == "heading_open":
            token.attrSet("id", _anchor(following.content))
    return str(parser.renderer.render(tokens, parser.options, {}))


def _anchor(heading: str) -> str:
    """As MkDocs makes it, since the pages' links are written for that."""
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return re.sub(r"[-\s]+", "-", re.sub(r"[^\w\s-]", "", plain).strip().lower())


urlpatterns += [
    path("manual/", admin.site.admin_view(start), name="manual"),
    path("manual/<path:rest>", admin.site.admin_view(manual_page), name="manual-page"),
]
