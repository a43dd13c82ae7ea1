from django.contrib import admin
from django.urls import include, path

from studyapp.admin.pages import urlpatterns as admin_pages

urlpatterns = [
    path("admin/", include(admin_pages)),
    path("admin/", admin.site.urls),
]
