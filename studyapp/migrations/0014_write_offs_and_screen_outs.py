"""Entries can be written off, and a study keeps what it knows of its draft on Prolific."""

from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('studyapp', '0013_settings_describe_themselves'),
    ]

    operations = [
        migrations.AddField(
            model_name='study',
            name='prolific_pays_screen_outs',
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name='study',
            name='still_on_prolific',
            field=models.JSONField(blank=True, default=dict, editable=False),
        ),
        migrations.AlterField(
            model_name='ledgerentry',
            name='state',
            field=models.CharField(choices=[('owed', 'Owed'), ('approved', 'Approved'), ('paid', 'Paid'), ('unknown', 'Unknown: may have been paid'), ('written_off', 'Written off')], default='owed', max_length=12),
        ),
        migrations.AlterField(
            model_name='ledgerstep',
            name='state',
            field=models.CharField(choices=[('owed', 'Owed'), ('approved', 'Approved'), ('paid', 'Paid'), ('unknown', 'Unknown: may have been paid'), ('written_off', 'Written off')], max_length=12),
        ),
    ]
