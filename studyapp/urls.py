from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from studyapp.admin.pages import not_found
from studyapp.admin.pages import urlpatterns as admin_pages
from studyapp.admin.study.pilots import follow_link
from studyapp.web import health

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index"), name="home"),
    path("healthz", health.alive, name="alive"),
    path("readyz", health.ready, name="ready"),
    path("s/<slug:slug>/pilot/", follow_link, name="pilot"),
    path("", include("studyapp.listening.urls")),
    path("", include("studyapp.recording.urls")),
    path("admin/", include(admin_pages)),
    # Django's "view on site" would tell any researcher the link of every study.
    path("admin/r/<path:rest>", lambda request, rest: not_found(request), name="no-shortcuts"),
    path("admin/", admin.site.urls),
]
handler404 = not_found
