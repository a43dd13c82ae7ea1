from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('studyapp', '0014_write_offs_and_screen_outs'),
    ]

    operations = [
        migrations.AddField(
            model_name='clip',
            name='former_speaker',
            field=models.CharField(blank=True, db_default='', default='', help_text='If a correction merged its speaker with another, the name that it had before.', max_length=200),
        ),
        migrations.AddField(
            model_name='speaker',
            name='left_to_check',
            field=models.TextField(blank=True, db_default='', default='', help_text='What their erasure kept. One to a line.'),
        ),
    ]
