from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('studyapp', '0017_bandwidth_of_takes'),
    ]

    operations = [
        migrations.AddField(
            model_name='study',
            name='newest_clip',
            field=models.BigIntegerField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name='study',
            name='clips_stamp',
            field=models.CharField(db_default='', default='', editable=False, max_length=64),
        ),
        migrations.AddField(
            model_name='study',
            name='corpus_news',
            field=models.TextField(db_default='', default='', editable=False),
        ),
    ]
