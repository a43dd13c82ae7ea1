import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import studyapp.models.background
import studyapp.models.listening
import studyapp.models.study
import uuid
from decimal import Decimal
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='ConsentText',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('consent', 'Consent'), ('guardian_consent', 'Guardian Consent'), ('assent', 'Assent')], max_length=20)),
                ('language', models.CharField(max_length=10)),
                ('version', models.PositiveIntegerField()),
                ('text', models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name='LedgerEntry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('base', 'Base'), ('bonus', 'Bonus'), ('screen_out', 'Screen-out')], max_length=10)),
                ('amount', models.DecimalField(decimal_places=2, max_digits=12)),
                ('currency', models.CharField(max_length=3)),
                ('state', models.CharField(choices=[('owed', 'Owed'), ('approved', 'Approved'), ('paid', 'Paid'), ('unknown', 'Unknown: may have been paid')], default='owed', max_length=10)),
                ('owed_at', models.DateTimeField(auto_now_add=True)),
                ('batch', models.PositiveIntegerField(blank=True, help_text='Entries approved together share a number and a sheet.', null=True)),
                ('listed_at', models.DateTimeField(blank=True, help_text='When it first went out on a list for paying by hand.', null=True)),
                ('sending_until', models.DateTimeField(blank=True, help_text='A call to pay it may be under way until then.', null=True)),
            ],
            options={
                'verbose_name_plural': 'ledger entries',
                'permissions': [('handle_payments', 'Can see who participants are, and pay them')],
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Measurement',
            fields=[
                ('key', models.CharField(max_length=64, primary_key=True, serialize=False)),
                ('value', models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name='Trial',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('position', models.PositiveSmallIntegerField(help_text='From 1, practice included.')),
                ('kind', models.CharField(choices=[('test', 'Test'), ('practice', 'Practice'), ('trap', 'Trap'), ('repeat', 'Repeat')], default='test', max_length=10)),
                ('token', models.UUIDField(default=uuid.uuid4, editable=False)),
            ],
        ),
        migrations.CreateModel(
            name='Session',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('participant', models.CharField(default=studyapp.models.listening.new_pseudonym, max_length=20, unique=True)),
                ('secret', models.CharField(default=studyapp.models.listening.new_secret, editable=False, max_length=64, unique=True)),
                ('completion_code', models.CharField(default=studyapp.models.listening.readable_code, max_length=50)),
                ('state', models.CharField(choices=[('active', 'Active'), ('idle', 'Idle, place given back'), ('finished', 'Finished'), ('screened_out', 'Screened Out'), ('incompatible', 'Could not play the sound'), ('withdrawn', 'Withdrawn')], default='active', max_length=12)),
                ('step', models.CharField(choices=[('questions', 'Questions'), ('volume', 'Volume'), ('headphones', 'Headphones'), ('instructions', 'Instructions'), ('trials', 'Trials'), ('done', 'Done')], default='questions', max_length=12)),
                ('language', models.CharField(default='en', max_length=10)),
                ('age_band', models.CharField(blank=True, max_length=20)),
                ('station', models.CharField(blank=True, max_length=100)),
                ('headphones', models.CharField(blank=True, max_length=100)),
                ('automated_browser', models.BooleanField(default=False)),
                ('holds_clips', models.BooleanField(default=True)),
                ('started_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('last_seen_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('trials_started_at', models.DateTimeField(blank=True, null=True)),
                ('ended_at', models.DateTimeField(blank=True, null=True)),
                ('excluded', models.BooleanField(default=False)),
                ('overrule_note', models.TextField(blank=True)),
                ('overruled_at', models.DateTimeField(blank=True, null=True)),
                ('overruled_by', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name='Stimulus',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('role', models.CharField(choices=[('test', 'Test'), ('practice', 'Practice'), ('trap', 'Trap')], default='test', max_length=10)),
                ('sha256', models.CharField(db_index=True, max_length=64)),
                ('duration', models.FloatField(help_text='Seconds.')),
                ('turned_down_db', models.FloatField(default=0, help_text="How far below the study's loudness it is, so as not to clip.")),
                ('condition', models.CharField(max_length=100)),
                ('times_dealt', models.IntegerField(default=0)),
                ('tie_break', models.FloatField(default=studyapp.models.study.random_key)),
            ],
            options={
                'verbose_name_plural': 'stimuli',
            },
        ),
        migrations.CreateModel(
            name='Study',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('slug', models.SlugField(help_text='Participants enter at /s/SLUG/.', max_length=80, unique=True)),
                ('title', models.CharField(default='Real or fake?', max_length=200)),
                ('state', models.CharField(choices=[('draft', 'Draft'), ('open', 'Open'), ('complete', 'Closed at its target'), ('closed', 'Closed')], default='draft', max_length=10)),
                ('simulated', models.BooleanField(default=False)),
                ('created_at', models.DateTimeField(auto_now_add=True)),
                ('frozen_at', models.DateTimeField(blank=True, help_text='When the first listener started and fixed the design.', null=True)),
                ('clip_filter', models.JSONField(blank=True, default=dict, help_text='Attribute to allowed values, as in {"part": ["Part 2"]}. A clip that lacks the attribute passes.')),
                ('min_seconds', models.FloatField(blank=True, help_text='Leave out shorter stimuli.', null=True)),
                ('max_seconds', models.FloatField(blank=True, help_text='Leave out longer stimuli.', null=True)),
                ('drop_duplicates', models.BooleanField(default=False, help_text='Keep one clip of each set of duplicates, re-encoded ones too.')),
                ('mono', models.BooleanField(default=True)),
                ('sample_rate', models.PositiveIntegerField(blank=True, default=16000, help_text="Hz. Empty keeps each clip's own.", null=True, validators=[django.core.validators.MinValueValidator(8000), django.core.validators.MaxValueValidator(96000)])),
                ('trim_silence', models.BooleanField(default=True, help_text='Cut edge silence to 100 ms.')),
                ('loudness', models.FloatField(blank=True, default=-23.0, help_text="LUFS. Empty keeps each clip's own.", null=True, validators=[django.core.validators.MinValueValidator(-50), django.core.validators.MaxValueValidator(-5)])),
                ('bandwidth', models.PositiveIntegerField(blank=True, help_text='Hz. Low-pass every clip here, so that bandwidth gives nothing away.', null=True, validators=[django.core.validators.MinValueValidator(1000)])),
                ('dealing', models.CharField(choices=[('balanced', 'Least-heard clips first'), ('random', 'Plain random')], default='balanced', max_length=10)),
                ('match_duration', models.BooleanField(default=False, help_text='Deal each listener clips of like length from every condition.')),
                ('ask_confidence', models.BooleanField(default=True, help_text='Three levels of sureness.')),
                ('reasons', models.CharField(choices=[('optional', 'Optional'), ('required', 'Required'), ('off', 'Off')], default='optional', max_length=10)),
                ('ask_background', models.BooleanField(default=True, help_text='Ask age, gender, first language and comfort with technology.')),
                ('show_score', models.BooleanField(default=False, help_text='Tell listeners their total.')),
                ('languages', models.JSONField(default=studyapp.models.study._english_only, help_text='The first is the default.')),
                ('target_sessions', models.PositiveIntegerField(default=100, help_text='The study closes at this many finished, usable sessions.', validators=[django.core.validators.MinValueValidator(1)])),
                ('max_paid_sessions', models.PositiveIntegerField(blank=True, help_text='The hard cap, counting excluded sessions, late returners and paid screen-outs. Empty allows a fifth over the target.', null=True)),
                ('idle_minutes', models.PositiveIntegerField(default=30, help_text='A session idle for this long gives back its place and clips.', validators=[django.core.validators.MinValueValidator(1)])),
                ('detectors', models.JSONField(blank=True, default=studyapp.models.study._default_detectors)),
                ('minimum_age', models.PositiveSmallIntegerField(default=18, validators=[django.core.validators.MaxValueValidator(99)])),
                ('age_of_majority', models.PositiveSmallIntegerField(default=18, help_text='Below it, a guardian consents and the child assents.', validators=[django.core.validators.MaxValueValidator(99)])),
                ('headphone_screen', models.CharField(choices=[('off', 'Off'), ('huggins', 'Huggins pitch'), ('antiphase', 'Antiphase')], default='off', max_length=10)),
                ('practice_clips', models.PositiveSmallIntegerField(default=0, help_text='Clips with feedback before the test. They are kept out of its pool.')),
                ('repeated_clips', models.PositiveSmallIntegerField(default=0, help_text='Clips heard a second time, to measure consistency.')),
                ('attention_traps', models.PositiveSmallIntegerField(default=0, help_text='Clips in which a voice names the answer to give.')),
                ('exclude_on', models.JSONField(blank=True, default=list, help_text='The flags that exclude a session from the results.')),
                ('traps_failed_to_flag', models.PositiveSmallIntegerField(default=2, validators=[django.core.validators.MinValueValidator(1)])),
                ('source', models.CharField(choices=[('open', 'Open link'), ('invitation', 'Single-use invitations'), ('lab', 'Lab computers'), ('prolific', 'Prolific'), ('sona', 'SONA'), ('panel', 'Another panel')], default='open', max_length=10)),
                ('completion_code', models.CharField(blank=True, help_text='Empty gives each participant a code of their own.', max_length=50)),
                ('no_consent_code', models.CharField(blank=True, max_length=50)),
                ('screened_out_code', models.CharField(blank=True, max_length=50)),
                ('incompatible_code', models.CharField(blank=True, help_text='For those whose device cannot play the clips.', max_length=50)),
                ('full_code', models.CharField(blank=True, help_text='For those who find the study full or closed.', max_length=50)),
                ('id_parameter', models.SlugField(blank=True, help_text='Another panel: the link parameter that holds its participant id.')),
                ('return_url', models.CharField(blank=True, help_text='Another panel: where people go at the end. {id} and {code} are filled in.', max_length=500, validators=[django.core.validators.RegexValidator('^https?://\\S+\\Z', 'Give a full http(s) address.')])),
                ('prolific_study_id', models.CharField(blank=True, max_length=50)),
                ('require_prolific_token', models.BooleanField(default=False, help_text='Admit only links that Prolific has signed.')),
                ('sona_url', models.URLField(blank=True, verbose_name='SONA address')),
                ('sona_experiment_id', models.CharField(blank=True, max_length=20, verbose_name='SONA experiment id')),
                ('sona_credit_token', models.CharField(blank=True, max_length=100, verbose_name='SONA credit token')),
                ('reward', models.DecimalField(decimal_places=2, default=Decimal('0'), help_text='For a finished session, right or wrong.', max_digits=12, validators=[django.core.validators.MinValueValidator(Decimal('0'))])),
                ('bonus', models.DecimalField(decimal_places=2, default=Decimal('0'), help_text='Added for a finished session.', max_digits=12, validators=[django.core.validators.MinValueValidator(Decimal('0'))])),
                ('screen_out_pay', models.DecimalField(decimal_places=2, default=Decimal('0'), help_text='For those whom the headphone screen turns away.', max_digits=12, validators=[django.core.validators.MinValueValidator(Decimal('0'))])),
                ('currency', models.CharField(default='USD', max_length=3, validators=[django.core.validators.RegexValidator('^[A-Z]{3}\\Z', 'Give a three-letter code, such as PKR.')])),
                ('minimum_hourly_pay', models.DecimalField(blank=True, decimal_places=2, help_text="Warn below this. Empty uses Prolific's minimum for Prolific studies.", max_digits=12, null=True)),
                ('payout', models.CharField(choices=[('cash', 'Cash'), ('bank', 'Bank transfer'), ('wallet', 'Mobile wallet'), ('panel', 'Through the panel')], default='cash', help_text='For bank and wallet, participants are asked for their details at the end.', max_length=10)),
            ],
            options={
                'verbose_name_plural': 'studies',
            },
        ),
        migrations.CreateModel(
            name='Corpus',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=100, unique=True)),
                ('caveats', models.TextField(blank=True, help_text='One to a line. Shown beside the results of every study of it.')),
                ('created_at', models.DateTimeField(auto_now_add=True)),
                ('members', models.ManyToManyField(blank=True, related_name='corpora', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'verbose_name_plural': 'corpora',
            },
        ),
        migrations.CreateModel(
            name='Clip',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(help_text='Its id in tables: the path it came from.', max_length=500)),
                ('label', models.CharField(choices=[('real', 'Real'), ('fake', 'Fake')], max_length=4)),
                ('condition', models.CharField(max_length=100)),
                ('speaker', models.CharField(blank=True, max_length=200)),
                ('text', models.TextField(blank=True)),
                ('sentence', models.CharField(blank=True, help_text='Equal for clips that speak the same words.', max_length=200)),
                ('attributes', models.JSONField(blank=True, default=dict)),
                ('sha256', models.CharField(db_index=True, max_length=64)),
                ('format', models.CharField(max_length=30)),
                ('sample_rate', models.PositiveIntegerField()),
                ('channels', models.PositiveSmallIntegerField()),
                ('duration', models.FloatField(help_text='Seconds.')),
                ('source', models.ForeignKey(blank=True, help_text='The clip that this one was made from.', null=True, on_delete=django.db.models.deletion.RESTRICT, related_name='derived', to='studyapp.clip')),
                ('corpus', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='clips', to='studyapp.corpus')),
            ],
        ),
        migrations.CreateModel(
            name='DetectorVersion',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.TextField()),
                ('digest', models.CharField(max_length=100)),
                ('weights_sha256', models.CharField(blank=True, help_text='Or a hub revision.', max_length=100)),
                ('heard_seconds', models.FloatField(blank=True, help_text='Empty for the whole clip.', null=True)),
                ('folded_by', models.CharField(blank=True, help_text='Empty unless cross-fitted.', max_length=20)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('name', 'digest'), name='version_once')],
            },
        ),
        migrations.CreateModel(
            name='ClipJob',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('queue', models.CharField(choices=[('scoring', 'Detectors that are already trained'), ('fitting', 'Cross-fitting of mixtures and forests, on a CPU'), ('training', 'Cross-fitting of neural networks'), ('tasks', 'Imports, stimuli, audits and reports that the admin starts')], default='scoring', max_length=20)),
                ('state', models.CharField(choices=[('waiting', 'Waiting'), ('running', 'Running'), ('done', 'Done'), ('failed', 'Failed')], default='waiting', max_length=10)),
                ('holder', models.CharField(blank=True, help_text='Host, process and claim.', max_length=300)),
                ('lease_ends', models.DateTimeField(blank=True, help_text="By the database's clock.", null=True)),
                ('attempts', models.PositiveSmallIntegerField(default=0)),
                ('error', models.TextField(blank=True)),
                ('sha256', models.CharField(max_length=64)),
                ('version', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='clip_jobs', to='studyapp.detectorversion')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='LedgerStep',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('state', models.CharField(choices=[('owed', 'Owed'), ('approved', 'Approved'), ('paid', 'Paid'), ('unknown', 'Unknown: may have been paid')], max_length=10)),
                ('at', models.DateTimeField(default=django.utils.timezone.now)),
                ('by', models.CharField(max_length=200)),
                ('note', models.TextField(blank=True)),
                ('entry', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='steps', to='studyapp.ledgerentry')),
            ],
            options={
                'ordering': ['pk'],
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Response',
            fields=[
                ('trial', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='response', serialize=False, to='studyapp.trial')),
                ('answer', models.CharField(blank=True, choices=[('real', 'Real'), ('fake', 'Fake')], help_text='Empty: could not hear the clip.', max_length=4)),
                ('confidence', models.PositiveSmallIntegerField(blank=True, help_text='1 guessing, 2 fairly sure, 3 very sure.', null=True)),
                ('reason', models.TextField(blank=True)),
                ('plays', models.PositiveIntegerField(default=1)),
                ('listened_ms', models.PositiveIntegerField(default=0)),
                ('response_ms', models.PositiveIntegerField(default=0, help_text="By the browser's clock.")),
                ('reason_pasted', models.BooleanField(default=False)),
                ('hidden_while_playing', models.BooleanField(default=False)),
                ('saved_at', models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name='Score',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('sha256', models.CharField(help_text="The stimulus's.", max_length=64)),
                ('value', models.FloatField(help_text='Higher is more fake.')),
                ('version', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='scores', to='studyapp.detectorversion')),
            ],
        ),
        migrations.AddField(
            model_name='trial',
            name='session',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='trials', to='studyapp.session'),
        ),
        migrations.CreateModel(
            name='QuestionAnswer',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.SlugField()),
                ('value', models.TextField()),
                ('session', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='question_answers', to='studyapp.session')),
            ],
        ),
        migrations.AddField(
            model_name='ledgerentry',
            name='session',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='ledger_entries', to='studyapp.session'),
        ),
        migrations.CreateModel(
            name='HeadphoneAttempt',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveSmallIntegerField()),
                ('correct', models.PositiveSmallIntegerField()),
                ('passed', models.BooleanField()),
                ('session', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='headphone_attempts', to='studyapp.session')),
            ],
        ),
        migrations.CreateModel(
            name='Flag',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('too_fast', 'Answered faster than the audio lasts'), ('one_answer', 'One answer throughout'), ('failed_traps', 'Failed attention traps'), ('pasted_reasons', 'Pasted reasons'), ('identical_reasons', 'Identical reasons'), ('page_hidden', 'Page hidden during playback'), ('automated', 'Automated browser'), ('unheard', 'Could not hear many clips')], max_length=20)),
                ('evidence', models.TextField()),
                ('session', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='flags', to='studyapp.session')),
            ],
        ),
        migrations.CreateModel(
            name='DeviceRequest',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.CharField(default=studyapp.models.listening.readable_code, help_text='The participant quotes this to you.', max_length=8)),
                ('device_key', models.CharField(editable=False, max_length=64)),
                ('requested_at', models.DateTimeField(auto_now_add=True)),
                ('approved_at', models.DateTimeField(blank=True, null=True)),
                ('session', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='device_requests', to='studyapp.session')),
            ],
        ),
        migrations.CreateModel(
            name='Consent',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('given_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('text', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='studyapp.consenttext')),
                ('session', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='consents', to='studyapp.session')),
            ],
        ),
        migrations.CreateModel(
            name='SonaCredit',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('granted_at', models.DateTimeField(blank=True, null=True)),
                ('granted_by', models.CharField(blank=True, help_text='If granted by hand.', max_length=200)),
                ('attempts', models.PositiveIntegerField(default=0)),
                ('next_attempt_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('last_error', models.TextField(blank=True)),
                ('session', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='sona_credit', to='studyapp.session')),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.AddField(
            model_name='trial',
            name='stimulus',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='trials', to='studyapp.stimulus'),
        ),
        migrations.AddField(
            model_name='stimulus',
            name='clip',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='stimuli', to='studyapp.clip'),
        ),
        migrations.CreateModel(
            name='Tally',
            fields=[
                ('study', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='+', serialize=False, to='studyapp.study')),
                ('finished', models.PositiveIntegerField(help_text='And not excluded.')),
                ('paid', models.PositiveIntegerField()),
            ],
        ),
        migrations.AddField(
            model_name='study',
            name='corpus',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='studies', to='studyapp.corpus'),
        ),
        migrations.AddField(
            model_name='study',
            name='members',
            field=models.ManyToManyField(blank=True, related_name='studies', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='stimulus',
            name='study',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='stimuli', to='studyapp.study'),
        ),
        migrations.CreateModel(
            name='Station',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=100)),
                ('headphones', models.CharField(blank=True, help_text='Make and model.', max_length=100)),
                ('token', models.CharField(default=studyapp.models.listening.new_secret, editable=False, max_length=64, unique=True)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='stations', to='studyapp.study')),
            ],
        ),
        migrations.AddField(
            model_name='session',
            name='study',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='sessions', to='studyapp.study'),
        ),
        migrations.CreateModel(
            name='Quota',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('condition', models.CharField(max_length=100)),
                ('count', models.PositiveSmallIntegerField(default=10, validators=[django.core.validators.MinValueValidator(1)])),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='quotas', to='studyapp.study')),
            ],
            options={
                'ordering': ['pk'],
            },
        ),
        migrations.CreateModel(
            name='Question',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.SlugField(help_text='Its column in the export.')),
                ('language', models.CharField(default='en', max_length=10)),
                ('kind', models.CharField(choices=[('choice', 'Choice'), ('number', 'Number'), ('text', 'Text'), ('scale', 'Scale')], max_length=10)),
                ('prompt', models.CharField(max_length=500)),
                ('options', models.TextField(blank=True, help_text="One to a line: the choices, or the words at a scale's two ends. A translation keeps their order; the export uses those of the study's first language.")),
                ('minimum', models.IntegerField(blank=True, help_text='A scale starts at 1 if empty.', null=True)),
                ('maximum', models.IntegerField(blank=True, help_text='A scale ends at 5 if empty.', null=True)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='questions', to='studyapp.study')),
            ],
            options={
                'ordering': ['pk'],
            },
        ),
        migrations.CreateModel(
            name='Invitation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveIntegerField()),
                ('token', models.CharField(default=studyapp.models.listening.new_secret, editable=False, max_length=64, unique=True)),
                ('session', models.OneToOneField(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='invitation', to='studyapp.session')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='invitations', to='studyapp.study')),
            ],
        ),
        migrations.CreateModel(
            name='Identity',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('external_id', models.CharField(blank=True, max_length=200)),
                ('submission_id', models.CharField(blank=True, max_length=200)),
                ('payee_name', models.CharField(blank=True, max_length=200)),
                ('payee_account', models.CharField(blank=True, max_length=200)),
                ('session', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='identity', to='studyapp.session')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='studyapp.study')),
            ],
            options={
                'verbose_name_plural': 'identities',
            },
        ),
        migrations.CreateModel(
            name='ExternalScore',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('detector', models.CharField(max_length=200)),
                ('value', models.FloatField(help_text='Higher is more fake.')),
                ('clip', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='studyapp.clip')),
                ('study', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='external_scores', to='studyapp.study')),
            ],
        ),
        migrations.CreateModel(
            name='DetectorJob',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('queue', models.CharField(choices=[('scoring', 'Detectors that are already trained'), ('fitting', 'Cross-fitting of mixtures and forests, on a CPU'), ('training', 'Cross-fitting of neural networks'), ('tasks', 'Imports, stimuli, audits and reports that the admin starts')], default='scoring', max_length=20)),
                ('state', models.CharField(choices=[('waiting', 'Waiting'), ('running', 'Running'), ('done', 'Done'), ('failed', 'Failed')], default='waiting', max_length=10)),
                ('holder', models.CharField(blank=True, help_text='Host, process and claim.', max_length=300)),
                ('lease_ends', models.DateTimeField(blank=True, help_text="By the database's clock.", null=True)),
                ('attempts', models.PositiveSmallIntegerField(default=0)),
                ('error', models.TextField(blank=True)),
                ('pool', models.CharField(help_text='A hash of the test clips and their stimuli.', max_length=64)),
                ('detector', models.TextField()),
                ('folds', models.PositiveSmallIntegerField(default=0)),
                ('folds_done', models.PositiveSmallIntegerField(default=0)),
                ('shared_speakers', models.TextField(blank=True, help_text='Also in training. One to a line.')),
                ('seen_clips', models.ManyToManyField(help_text='Left out: it was trained on them.', related_name='+', to='studyapp.clip')),
                ('version', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='jobs', to='studyapp.detectorversion')),
                ('study', models.ForeignKey(help_text='Where a worker finds the pool.', null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='studyapp.study')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.AddField(
            model_name='consenttext',
            name='study',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='consent_texts', to='studyapp.study'),
        ),
        migrations.CreateModel(
            name='ArrivalCount',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('outcome', models.CharField(choices=[('arrived', 'Arrived'), ('declined', 'Declined'), ('too_young', 'Too Young'), ('turned_away', 'Found the study full or closed')], max_length=12)),
                ('count', models.PositiveIntegerField(default=0)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='arrival_counts', to='studyapp.study')),
            ],
        ),
        migrations.CreateModel(
            name='StudyCodebook',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('text', models.TextField(help_text='TOML.')),
                ('study', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='codebook', to='studyapp.study')),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='StudyText',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('language', models.CharField(default='en', max_length=10)),
                ('title', models.CharField(blank=True, max_length=200)),
                ('consent', models.TextField(blank=True, help_text='Markdown.')),
                ('guardian_consent', models.TextField(blank=True, help_text='Markdown.')),
                ('assent', models.TextField(blank=True, help_text='Markdown, for the child.')),
                ('instructions', models.TextField(blank=True, help_text='Markdown.')),
                ('question', models.CharField(blank=True, help_text='Asked of every clip.', max_length=300)),
                ('real_answer', models.CharField(blank=True, max_length=60)),
                ('fake_answer', models.CharField(blank=True, max_length=60)),
                ('debrief', models.TextField(blank=True, help_text='Markdown.')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='texts', to='studyapp.study')),
            ],
        ),
        migrations.CreateModel(
            name='Task',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('queue', models.CharField(choices=[('scoring', 'Detectors that are already trained'), ('fitting', 'Cross-fitting of mixtures and forests, on a CPU'), ('training', 'Cross-fitting of neural networks'), ('tasks', 'Imports, stimuli, audits and reports that the admin starts')], default='scoring', max_length=20)),
                ('state', models.CharField(choices=[('waiting', 'Waiting'), ('running', 'Running'), ('done', 'Done'), ('failed', 'Failed')], default='waiting', max_length=10)),
                ('holder', models.CharField(blank=True, help_text='Host, process and claim.', max_length=300)),
                ('lease_ends', models.DateTimeField(blank=True, help_text="By the database's clock.", null=True)),
                ('attempts', models.PositiveSmallIntegerField(default=0)),
                ('error', models.TextField(blank=True)),
                ('kind', models.CharField(max_length=30)),
                ('title', models.TextField()),
                ('key', models.CharField(help_text='Asking for the same work again finds this row.', max_length=64, unique=True)),
                ('arguments', models.JSONField(default=dict)),
                ('folder', models.CharField(default=studyapp.models.background.new_folder, help_text='Holds its files.', max_length=32)),
                ('step', models.TextField(blank=True)),
                ('done', models.PositiveBigIntegerField(default=0)),
                ('total', models.PositiveBigIntegerField(default=0, help_text='0 if it is not known.')),
                ('result', models.JSONField(default=dict)),
                ('queued_at', models.DateTimeField(help_text="By the database's clock.")),
                ('corpus', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.CASCADE, related_name='tasks', to='studyapp.corpus')),
                ('started_by', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.CASCADE, related_name='tasks', to='studyapp.study')),
            ],
            options={
                'abstract': False,
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='TrapRecording',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('language', models.CharField(default='en', max_length=10)),
                ('answer', models.CharField(choices=[('real', 'Real'), ('fake', 'Fake')], max_length=4)),
                ('sha256', models.CharField(max_length=64)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='trap_recordings', to='studyapp.study')),
            ],
        ),
        migrations.AddField(
            model_name='stimulus',
            name='trap',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.CASCADE, to='studyapp.traprecording'),
        ),
        migrations.AddConstraint(
            model_name='clip',
            constraint=models.UniqueConstraint(fields=('corpus', 'name'), name='clip_name_once'),
        ),
        migrations.AddIndex(
            model_name='clipjob',
            index=models.Index(fields=['state', 'queue', 'id'], name='clipjob_next'),
        ),
        migrations.AddConstraint(
            model_name='clipjob',
            constraint=models.UniqueConstraint(fields=('version', 'sha256'), name='clip_job_once'),
        ),
        migrations.CreateModel(
            name='ReasonCorrection',
            fields=[
                ('response', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='correction', serialize=False, to='studyapp.response')),
                ('codes', models.TextField(blank=True, help_text='Separated by spaces.')),
                ('by', models.CharField(max_length=200)),
                ('at', models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='ReasonSuggestion',
            fields=[
                ('response', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='suggestion', serialize=False, to='studyapp.response')),
                ('codes', models.TextField(blank=True, help_text='Separated by spaces.')),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.AddConstraint(
            model_name='score',
            constraint=models.UniqueConstraint(fields=('version', 'sha256'), name='scored_once'),
        ),
        migrations.AddConstraint(
            model_name='questionanswer',
            constraint=models.UniqueConstraint(fields=('session', 'key'), name='answered_once'),
        ),
        migrations.AddConstraint(
            model_name='ledgerentry',
            constraint=models.UniqueConstraint(fields=('session', 'kind'), name='owed_once'),
        ),
        migrations.AddConstraint(
            model_name='ledgerentry',
            constraint=models.CheckConstraint(condition=models.Q(('amount__gte', 0)), name='never_negative'),
        ),
        migrations.AddConstraint(
            model_name='headphoneattempt',
            constraint=models.UniqueConstraint(fields=('session', 'number'), name='attempt_once'),
        ),
        migrations.AddConstraint(
            model_name='flag',
            constraint=models.UniqueConstraint(fields=('session', 'kind'), name='flagged_once'),
        ),
        migrations.AddConstraint(
            model_name='devicerequest',
            constraint=models.UniqueConstraint(fields=('session', 'device_key'), name='device_asks_once'),
        ),
        migrations.AddConstraint(
            model_name='trial',
            constraint=models.UniqueConstraint(fields=('session', 'position'), name='trial_once'),
        ),
        migrations.AddIndex(
            model_name='session',
            index=models.Index(fields=['study', 'state', 'last_seen_at'], name='session_places'),
        ),
        migrations.AddConstraint(
            model_name='quota',
            constraint=models.UniqueConstraint(fields=('study', 'condition'), name='quota_once'),
        ),
        migrations.AddConstraint(
            model_name='question',
            constraint=models.UniqueConstraint(fields=('study', 'key', 'language'), name='question_once'),
        ),
        migrations.AddConstraint(
            model_name='invitation',
            constraint=models.UniqueConstraint(fields=('study', 'number'), name='invitation_once'),
        ),
        migrations.AddConstraint(
            model_name='identity',
            constraint=models.UniqueConstraint(condition=models.Q(('external_id', ''), _negated=True), fields=('study', 'external_id'), name='one_session_an_id'),
        ),
        migrations.AddConstraint(
            model_name='externalscore',
            constraint=models.UniqueConstraint(fields=('study', 'detector', 'clip'), name='attached_once'),
        ),
        migrations.AddIndex(
            model_name='detectorjob',
            index=models.Index(fields=['state', 'queue', 'id'], name='detectorjob_next'),
        ),
        migrations.AddConstraint(
            model_name='detectorjob',
            constraint=models.UniqueConstraint(fields=('pool', 'detector'), name='pool_job_once'),
        ),
        migrations.AddConstraint(
            model_name='consenttext',
            constraint=models.UniqueConstraint(fields=('study', 'kind', 'language', 'version'), name='consent_version_once'),
        ),
        migrations.AddConstraint(
            model_name='arrivalcount',
            constraint=models.UniqueConstraint(fields=('study', 'outcome'), name='counted_once'),
        ),
        migrations.AddConstraint(
            model_name='studytext',
            constraint=models.UniqueConstraint(fields=('study', 'language'), name='text_once'),
        ),
        migrations.AddIndex(
            model_name='task',
            index=models.Index(fields=['state', 'queue', 'id'], name='task_next'),
        ),
        migrations.AddIndex(
            model_name='stimulus',
            index=models.Index(fields=['study', 'role', 'condition', 'times_dealt', 'tie_break'], name='least_heard'),
        ),
        migrations.AddConstraint(
            model_name='stimulus',
            constraint=models.UniqueConstraint(condition=models.Q(('trap', None)), fields=('study', 'clip'), name='prepared_once'),
        ),
    ]
