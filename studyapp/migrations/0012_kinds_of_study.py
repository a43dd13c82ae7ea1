"""One column says what a study is, in place of three, and a simulation names its original."""

from typing import Any

from django.db import migrations, models

_KINDS = [
    ("listening", "study"),
    ("recording", "recording project"),
    ("pilot", "pilot"),
    ("simulation", "simulated study"),
]


def _name_kinds(apps: Any, schema_editor: Any) -> None:
    studies = apps.get_model("studyapp", "Study").objects
    studies.filter(records_speakers=True).update(kind="recording")
    studies.exclude(original=None).update(kind="pilot")
    for twin in studies.filter(simulated=True):
        # Until now, only its name said whose copy it was.
        named = studies.filter(slug=twin.slug.removesuffix("-simulated"), corpus=twin.corpus_id)
        original = named.filter(kind="listening", simulated=False).first()
        studies.filter(pk=twin.pk).update(kind="simulation", original=original)
    # PostgreSQL alters no table that still has checks waiting.
    schema_editor.connection.check_constraints(["studyapp_study"])


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0011_quotas_into_blocks")]

    operations = [
        migrations.RenameField("study", "pilot_of", "original"),
        migrations.AlterField(
            "study",
            "original",
            models.ForeignKey("studyapp.study", models.SET_NULL, "copies", null=True, blank=True),
        ),
        migrations.AddField(
            "study", "kind", models.CharField(max_length=10, choices=_KINDS, default="listening")
        ),
        migrations.RunPython(_name_kinds, migrations.RunPython.noop),
        migrations.RemoveField("study", "simulated"),
        migrations.RemoveField("study", "records_speakers"),
    ]
