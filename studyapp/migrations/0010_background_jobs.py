"""Only names change. The table and its rows stay as they are."""

from typing import Any

from django.db import migrations, models


def _belongs_to(model: str) -> Any:
    return models.ForeignKey(
        f"studyapp.{model}", models.CASCADE, "background_jobs", null=True, blank=True
    )


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0009_recorded_speakers")]

    operations = [
        migrations.AlterModelTable("task", "studyapp_task"),
        migrations.RenameModel("Task", "BackgroundJob"),
        migrations.AlterField("backgroundjob", "study", _belongs_to("study")),
        migrations.AlterField("backgroundjob", "corpus", _belongs_to("corpus")),
        migrations.RenameIndex("backgroundjob", "backgroundjob_next", "task_next"),
    ]
