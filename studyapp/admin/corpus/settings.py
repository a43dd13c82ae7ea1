"""The list of corpora, and each one's settings and members."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.db.models import Count, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path

from detector.errors import InputError
from studyapp.admin.access import corpora_for
from studyapp.admin.corpus.upload import upload
from studyapp.admin.pages import View, render_page, render_plain
from studyapp.admin.stale_forms import MergingForm
from studyapp.models.corpus import Corpus, Label
from studyapp.studies.audio_removal import delete_corpus


class CorpusForm(MergingForm, forms.ModelForm):
    members = forms.ModelMultipleChoiceField(
        User.objects.filter(is_staff=True).order_by("username"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="They can hear its clips, add to it and make studies of it.",
    )

    class Meta:
        model = Corpus
        fields = ["name", "caveats", "members"]
        widgets = {"caveats": forms.Textarea({"rows": 4})}


def list_corpora(request: HttpRequest) -> HttpResponse:
    kept = Q(clips__erased_at=None)
    corpora = corpora_for(request).annotate(
        real=Count("clips", filter=kept & Q(clips__label=Label.REAL)),
        fake=Count("clips", filter=kept & Q(clips__label=Label.FAKE)),
        conditions=Count("clips__condition", distinct=True, filter=kept),
        hours=Sum("clips__duration", filter=kept, default=0.0) / 3600,
    )
    template = "admin/corpus/list.html"
    return render_plain(request, template, "Corpora", corpora=corpora.order_by("name"))


def edit(request: HttpRequest, object_id: int) -> HttpResponse:
    corpus = get_object_or_404(corpora_for(request), pk=object_id)
    data = request.POST if request.method == "POST" else None
    # The form edits its instance even when it fails, and the page's heading must not follow.
    form = CorpusForm(data, instance=Corpus.objects.get(pk=corpus.pk))
    if form.is_valid():
        form.save()
        messages.success(request, "Saved.")
        is_member = corpora_for(request).filter(pk=corpus.pk).exists()
        return redirect(request.path if is_member else "admin:studyapp_corpus_changelist")
    return render_page(request, corpus, "admin/corpus/settings.html", "Settings", form=form)


def delete(request: HttpRequest, object_id: int) -> HttpResponse:
    corpus = get_object_or_404(corpora_for(request), pk=object_id)
    if request.method == "POST":
        try:
            for note in delete_corpus(corpus):
                messages.warning(request, note)
        except InputError as error:
            messages.error(request, str(error))
        except OSError as error:
            messages.error(request, f"Deleted {corpus}, but not all its audio: {error.strerror}.")
            return redirect("admin:studyapp_corpus_changelist")
        else:
            messages.success(request, f"Deleted {corpus}.")
            return redirect("admin:studyapp_corpus_changelist")
    return render_page(request, corpus, "admin/corpus/delete.html", "Delete")


@admin.register(Corpus)
class CorpusAdmin(admin.ModelAdmin):
    """Our own pages at Django's usual addresses, open to any researcher who is a member."""

    def get_urls(self) -> list[URLPattern]:
        views: list[tuple[str, str, View]] = [
            ("", "changelist", list_corpora),
            ("add/", "add", upload),
            ("<int:object_id>/change/", "change", edit),
            ("<int:object_id>/delete/", "delete", delete),
        ]
        return [
            path(route, self.admin_site.admin_view(view), name=f"studyapp_corpus_{name}")
            for route, name, view in views
        ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Corpus]:
        return corpora_for(request)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True
