"""A study's quotas become its one block, which is called "" as its trials already say.

How often each clip has been dealt stays on the stimulus, so the study keeps its balance.
"""

from typing import Any

from django.db import migrations


def _make_blocks(apps: Any, schema_editor: Any) -> None:
    for study in apps.get_model("studyapp", "Study").objects.all():
        counts = list(study.quotas.order_by("pk").values_list("condition", "count"))
        if counts and not study.blocks:
            study.blocks = [{"name": "", "conditions": counts}]
            study.save(update_fields=["blocks"])


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0010_background_jobs")]

    operations = [
        # Only an empty site is migrated backwards, to take an older backup.
        migrations.RunPython(_make_blocks, migrations.RunPython.noop),
        migrations.DeleteModel("Quota"),
    ]
