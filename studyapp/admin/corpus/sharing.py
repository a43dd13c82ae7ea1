"""Download a corpus to publish it."""

from django.http import HttpRequest, HttpResponseBase
from django.utils.text import slugify

from studyapp.admin.button_actions import download_zip
from studyapp.admin.pages import corpus_page, render_page
from studyapp.corpus.sharing import shareable, shared_files
from studyapp.models.corpus import Corpus


@corpus_page("share/", "share")
def share(request: HttpRequest, corpus: Corpus) -> HttpResponseBase:
    clips, left_out = shareable(corpus)
    if request.method == "POST" and clips:
        return download_zip(slugify(corpus.name) or "corpus", shared_files(clips))
    shown = {"count": len(clips), "left_out": left_out}
    return render_page(request, corpus, "admin/corpus/share.html", "Share", **shown)
