"""A member of a study has a role. Existing members become owners, and so lose nothing."""

from django.conf import settings
from django.db import migrations, models

# The table that Django made for `members` is kept, with its rows, and given a model.
_NAME_THE_TABLE = [
    migrations.CreateModel(
        name="Membership",
        fields=[
            (
                "id",
                models.BigAutoField(
                    auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                ),
            ),
            ("study", models.ForeignKey("studyapp.study", models.CASCADE, "memberships")),
            ("user", models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "memberships")),
        ],
        options={
            "db_table": "studyapp_study_members",
            "default_permissions": (),
            "unique_together": {("study", "user")},
        },
    ),
    migrations.AlterField(
        model_name="study",
        name="members",
        field=models.ManyToManyField(
            settings.AUTH_USER_MODEL, "studies", blank=True, through="studyapp.Membership"
        ),
    ),
]


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0015_merged_speakers_and_erasure")]

    operations = [
        migrations.SeparateDatabaseAndState(state_operations=_NAME_THE_TABLE),
        migrations.AddField(
            model_name="membership",
            name="role",
            field=models.CharField(
                choices=[("owner", "Owner"), ("editor", "Editor"), ("reader", "Reader")],
                default="owner",
                max_length=6,
            ),
        ),
    ]
