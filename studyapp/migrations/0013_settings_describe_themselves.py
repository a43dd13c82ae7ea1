"""A setting's label and help are no longer its column's. The tables stay as they are."""

from typing import Any

from django.db import migrations


class DropWords(migrations.SeparateDatabaseAndState):
    def state_forwards(self, app_label: str, state: Any) -> None:
        for model in ("study", "studytext"):
            fields = state.models[app_label, model].fields
            for name, field in list(fields.items()):
                is_worded = field.help_text or name.startswith("sona_")
                if is_worded and name not in ("slug", "frozen_at"):
                    *_, options = field.deconstruct()
                    fields[name] = type(field)(**options | {"help_text": "", "verbose_name": None})
            state.reload_model(app_label, model, delay=True)


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0012_kinds_of_study")]

    operations = [DropWords()]
