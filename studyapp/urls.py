from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from studyapp import health
from studyapp.admin.pages import urlpatterns as admin_pages

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index"), name="home"),
    path("healthz", health.alive, name="alive"),
    path("readyz", health.ready, name="ready"),
    path("", include("studyapp.listening.urls")),
    path("admin/", include(admin_pages)),
    path("admin/", admin.site.urls),
]
handler404 = "studyapp.listening.page.no_such_page"
