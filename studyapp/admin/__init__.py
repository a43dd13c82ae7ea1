"""The researchers' site. Each file registers its own models and pages."""

import importlib
import pkgutil

from django.contrib import admin

admin.site.site_header = admin.site.site_title = "Earwitness"
admin.site.index_title = "Studies"

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
