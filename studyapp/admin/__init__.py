"""The researchers' site. Each file registers its own models and pages."""

import importlib
import pkgutil

from django.contrib import admin

admin.site.site_header = admin.site.site_title = "Earwitness"
admin.site.index_title = "Studies"

for _module in pkgutil.walk_packages(__path__, f"{__name__}."):
    importlib.import_module(_module.name)
