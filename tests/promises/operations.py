"""What people do to a site.

To add an operation, write a function and mark it `@operation`. It does the thing as a user would,
and writes in `site.record` what they may then expect. `site.pick` chooses among whatever it could
be done to, and passes the turn if there is nothing.
"""

import copy
import hashlib
import itertools
import shutil
from contextlib import suppress
from decimal import Decimal
from unittest import mock

import pytest
from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command

from detector.errors import InputError
from studyapp.background import kept_pages
from studyapp.backup.archive import Writer
from studyapp.corpus.corrections import plan_details
from studyapp.corpus.importer import add_clip
from studyapp.listening.flags import overrule
from studyapp.models.corpus import Corpus
from studyapp.models.listening import Response, Session
from studyapp.models.payment import LedgerEntry
from studyapp.models.recording import Project, Take
from studyapp.models.study import Stimulus, Study
from studyapp.recording.projects import create_project
from studyapp.recording.scripts import Line, Script
from studyapp.recording.takes import ask_for_retakes
from studyapp.recruitment import ledger
from studyapp.recruitment.identifier_purge import purge
from studyapp.serving import chores
from studyapp.studies import lifecycle, pilots
from studyapp.studies.copies import clone_study
from studyapp.studies.corrections import correct
from studyapp.studies.creation import create_study, update_study
from tests.backup.site import every_row
from tests.factories import hum
from tests.listening.participant import Participant
from tests.promises.record import Listener, Record, Speaker, Voice
from tests.recording import voice as booth
from tests.recording.voice import run

# Each with how often it is drawn, beside the others.
OPERATIONS = {}
SENTENCES = 2


class NothingToDo(Exception):
    pass


class Killed(BaseException):
    pass


def operation(weight=1):
    def register(function):
        OPERATIONS[function] = weight
        return function

    return register


class Site:
    def __init__(self, chance, folder):
        self.chance, self.folder, self.record = chance, folder, Record()
        # Each with the record and the rows that it should bring back.
        self.backups = []
        self.numbers = itertools.count(1000)
        User.objects.create_user("researcher")
        for slug, reward in [("booth", 7), ("annex", 9)]:
            script = Script([Line(f"Sentence {n}.", "A") for n in range(SENTENCES)])
            create_project(slug, "voices", script, {"reward": reward, "payout": "wallet"})
            self.record.rewards[slug] = Decimal(reward)
        for _ in range(4):
            import_a_speaker(self)
        merge_two_speakers(self)
        make_a_study(self)

    @property
    def corpus(self):
        return Corpus.objects.get(name="voices")

    def pick(self, things):
        if not (things := list(things)):
            raise NothingToDo
        return self.chance.choice(things)

    def word(self, *notes):
        """Text that nothing else on the site holds. It is added to each of `notes`."""
        word = f"zq{next(self.numbers)}qz"
        for note in notes:
            note.add(word)
        return word

    def study(self, **only):
        return self.pick(Study.objects.filter(**{"kind": "listening", **only}).order_by("pk"))

    def add_clip(self, voice, label, source=None):
        name, text = f"{label}/{self.word(voice.words)}.wav", self.word(voice.words)
        data = hum(next(self.numbers))
        clip = add_clip(self.corpus, data, name, label, label, voice.called, text, source=source)
        voice.clips.add(clip.pk)
        voice.files.add(clip.sha256)


def _withdrawn(site, person):
    person.has_withdrawn = True
    site.record.erased_words |= person.words


# Corpora and studies


@operation()
def import_a_speaker(site):
    voice = Voice(site.word(), has_real_clips=True)
    voice.words.add(voice.called)
    site.record.voices[voice.called] = voice
    for label in ("real", "fake"):
        site.add_clip(voice, label)


@operation(2)
def upload_a_fake(site):
    voices = site.record.voices.items()
    site.add_clip(site.pick(voice for name, voice in voices if voice.called == name), "fake")


@operation()
def make_a_fake(site):
    voice = site.pick(voice for voice in site.record.voices.values() if voice.clips)
    site.add_clip(voice, "fake", site.corpus.clips.get(pk=site.pick(sorted(voice.clips))))


@operation(3)
def merge_two_speakers(site):
    voices = {name: voice for name, voice in site.record.voices.items() if voice.has_real_clips}
    called = [voice.called for voice in voices.values()]
    name = site.pick(
        name for name in voices if voices[name].called == name and called.count(name) == 1
    )
    _rename(site, voices[name], site.pick(other for other in sorted(set(called)) if other != name))


@operation()
def undo_a_merger(site):
    name, voice = site.pick(
        each for each in site.record.voices.items() if each[1].called != each[0]
    )
    _rename(site, voice, name)


def _rename(site, voice, name):
    changes = plan_details(site.corpus, {pk: {"speaker": name} for pk in voice.clips})
    if Stimulus.objects.filter(clip__in=voice.clips).exclude(study__frozen_at=None).exists():
        with pytest.raises(InputError, match="Listeners have started"):
            correct(site.corpus, changes)
        raise NothingToDo
    correct(site.corpus, changes)
    voice.called = name


@operation()
def make_a_study(site):
    if sum(voice.has_real_clips for voice in site.record.voices.values()) < 2:
        raise NothingToDo
    slug, reward = f"study-{next(site.numbers)}", site.chance.randrange(1, 50)
    config = {"conditions": {"real": 1, "fake": 1}}
    study, _ = create_study(slug, site.corpus, config)
    Study.objects.filter(pk=study.pk).update(reward=reward, reasons="optional", payout="wallet")
    site.record.rewards[slug] = Decimal(reward)
    _note_stimuli(site)


@operation()
def prepare_again(site):
    """The earlier stimuli stay in the store, and no row says whose voice they are."""
    study = site.study(frozen_at=None)
    update_study(study, {"audio": {"loudness": site.chance.randrange(-30, -20)}})
    _note_stimuli(site)


def _note_stimuli(site):
    for voice in site.record.voices.values():
        voice.files.update(
            Stimulus.objects.filter(clip__in=voice.clips).values_list("sha256", flat=True)
        )


@operation()
def clone(site):
    study, slug = site.study(), f"clone-{next(site.numbers)}"
    made = clone_study(study, slug)
    site.record.rewards[slug] = site.record.rewards[study.slug]
    # Erasures may have left it too few clips.
    with suppress(InputError):
        lifecycle.open_study(made)


@operation(2)
def pilot(site):
    pilots.make_pilot_link(study := site.study(state__in=["open", "draft"]))
    try:
        copy = pilots.current_pilot(study)
    except InputError:
        raise NothingToDo from None
    _join(site, Participant(copy, key=copy.pilot_key), promised=Decimal(0))
    _answer(site, site.record.listeners[-1])


@operation()
def delete_the_pilot(site):
    study = site.study(kind="pilot").original
    slugs = {each.slug for each in study.pilots}
    pilots.delete_pilots(study)
    for listener in [each for each in site.record.listeners if each.study in slugs]:
        site.record.listeners.remove(listener)
        site.record.erased_words |= listener.words


# Listeners


@operation(4)
def consent(site):
    study = site.study(state="open")
    _join(site, Participant(study), site.record.rewards[study.slug])


def _join(site, page, promised):
    session = page.reach_trials().session
    site.record.listeners.append(
        Listener(page.study.slug, session.participant, session.secret, promised)
    )


def _page_of(listener):
    page = Participant(Study.objects.get(slug=listener.study))
    assert page.arrive(private_key=listener.secret).status_code == 200
    return page


@operation(8)
def answer(site):
    listeners = site.record.listeners
    _answer(
        site, site.pick(one for one in listeners if not (one.has_finished or one.has_withdrawn))
    )


def _answer(site, listener):
    page = _page_of(listener)
    trial, clip = page.step["id"], page.trial.stimulus.clip_id
    is_there = any(clip in voice.clips for voice in site.record.voices.values())
    assert page.client.get(page.step["audio"]).status_code == (200 if is_there else 410)
    given = (site.pick(["real", "fake"]), site.word(listener.words)) if is_there else ("", "")
    # Sometimes twice, as after a reply that was lost.
    for _ in range(site.pick([1, 2])):
        assert page.respond(trial, answer=given[0], reason=given[1]).json()["stored"]
    listener.answers[trial] = given
    if page.step["name"] != "trial":
        listener.has_finished = True
        if listener.promised:
            listener.pay = "owed"
            account = {"name": site.word(listener.identifiers), "account": "0300"}
            assert page.send("put", "session/payee/", account).status_code == 200


@operation()
def overrule_a_session(site):
    listener = site.pick(one for one in site.record.listeners if one.pay and not one.has_withdrawn)
    session = Session.objects.get(participant=listener.participant)
    overrule(session, site.pick([True, False]), site.word(listener.words), User.objects.get())


@operation()
def keep_a_report(site):
    study = site.study(frozen_at__isnull=False)
    reasons = Response.objects.filter(trial__session__study=study).values_list("reason")
    page = {"reasons": list(reasons), "clips": list(study.stimuli.values_list("clip__name"))}
    kept_pages.keep(User.objects.get(), study, site.word(), [], page)


@operation()
def withdraw_as_a_listener(site):
    listener = site.pick(one for one in site.record.listeners if one.answers)
    assert _page_of(listener).send("put", "session/withdrawal/").status_code == 200
    listener.answers.clear()
    _withdrawn(site, listener)


# Speakers


@operation(2)
def enrol(site):
    project, words = site.pick(Project.objects.order_by("pk")), set()
    page = booth.Voice(project).join(computer=site.word(words))
    session, name = page.speaker.session, page.speaker.name
    promised = site.record.rewards[project.study.slug]
    site.record.speakers.append(
        Speaker(
            project.study.slug,
            session.participant,
            session.secret,
            promised,
            words=words,
            name=name,
        )
    )
    site.record.voices[name] = Voice(name)


def _booth_of(speaker):
    return booth.Voice(Project.objects.get(study__slug=speaker.study), secret=speaker.secret)


def _still_recording(site):
    return [one for one in site.record.speakers if not (one.has_withdrawn or one.is_accepted)]


def _at_a_sentence(site):
    return site.pick(
        one for one in _still_recording(site) if _booth_of(one).step["name"] == "sentence"
    )


def _try_a_take(site, speaker):
    page = _booth_of(speaker)
    assert page.upload().status_code == 200
    site.record.voices[speaker.name].files.add(page.take.sha256)
    return page


@operation(4)
def record(site):
    speaker = _at_a_sentence(site)
    for _ in range(site.pick([1, 2])):
        page = _try_a_take(site, speaker)
    assert page.keep().status_code == 200
    speaker.kept[page.take.prompt.number] = page.take.sha256
    if page.step["name"] != "sentence":
        speaker.pay = speaker.pay or "owed"


@operation()
def be_killed_during_a_take(site):
    speaker = _at_a_sentence(site)
    before = set(settings.MEDIA_ROOT.glob("originals/*/*"))
    with (
        mock.patch("studyapp.recording.takes.locked", side_effect=Killed),
        mock.patch("studyapp.recording.takes.release_originals"),
        pytest.raises(Killed),
    ):
        _booth_of(speaker).upload()
    [left] = set(settings.MEDIA_ROOT.glob("originals/*/*")) - before
    site.record.voices[speaker.name].files.add(hashlib.sha256(left.read_bytes()).hexdigest())
    return speaker


@operation(0.5)
def withdraw_after_a_killed_take(site):
    withdraw_as_a_speaker(site, be_killed_during_a_take(site))


@operation(2)
def ask_for_a_retake(site):
    speaker = site.pick(one for one in _still_recording(site) if one.kept)
    take = Take.objects.filter(sha256=site.pick(speaker.kept.values()))
    assert ask_for_retakes(_booth_of(speaker).speaker, take, site.word(speaker.words)) == 1


@operation(3)
def accept(site):
    good = Take.objects.filter(kept=True, retake_asked=False)
    speaker = site.pick(
        one for one in _still_recording(site) if good.filter(speaker__name=one.name)
    )
    sent_back = set(Take.objects.filter(retake_asked=True).values_list("sha256", flat=True))
    run("record", "accept", "--project", speaker.study, speaker.name, "--unfinished")
    speaker.kept = {n: sha256 for n, sha256 in speaker.kept.items() if sha256 not in sent_back}
    speaker.is_accepted, speaker.pay = True, speaker.pay or "owed"
    voice = site.record.voices[speaker.name]
    voice.clips |= {site.corpus.clips.get(sha256=sha256).pk for sha256 in speaker.kept.values()}
    voice.has_real_clips = True


@operation()
def withdraw_as_a_speaker(site, speaker=None):
    speaker = speaker or site.pick(one for one in site.record.speakers if not one.has_withdrawn)
    reply = _booth_of(speaker).send("PUT", "withdrawal/")
    assert reply.json()["step"]["outcome"] == "withdrawn"
    names = _namesakes(site, speaker.name)
    same = [one for one in site.record.speakers if one.name in names]
    # One name for speakers of different projects says that they are one person.
    is_one_person = len({one.study for one in same}) == len(same)
    _erased(site, [one.name for one in same] if is_one_person else [speaker.name])


@operation()
def erase_a_speaker(site, name=None):
    name = name or site.pick(
        name for name, voice in site.record.voices.items() if voice.has_real_clips
    )
    names = _namesakes(site, name)
    chosen = site.pick([[name], [name], names])
    only = ["--only", *chosen] if len(names) > 1 else []
    called = site.record.voices[name].called
    run("erase_speaker", "--corpus", "voices", "--speaker", called, *only, "--yes")
    _erased(site, chosen)


@operation(0.5)
def erase_one_of_two_who_were_merged(site):
    voices = site.record.voices
    erase_a_speaker(site, site.pick(name for name in voices if voices[name].called != name))


def _namesakes(site, name):
    voices = site.record.voices
    return [other for other, voice in voices.items() if voice.called == voices[name].called]


def _erased(site, names):
    record = site.record
    for voice in map(record.voices.pop, names):
        record.erased_files |= voice.files
        record.erased_words |= voice.words
    for name, voice in record.voices.items():
        if voice.called in names:
            voice.called = name
    for speaker in record.speakers:
        if speaker.name in names:
            speaker.kept.clear()
            _withdrawn(site, speaker)


# Money


def _entries_of(site, *states):
    """Of someone whose pay is in one of these states, and of anyone else in their study."""
    study = site.pick(one for one in site.record.people if one.pay in states).study
    people = [one for one in site.record.people if one.study == study and one.pay]
    people = site.pick([people, [site.pick(one for one in people if one.pay in states)]])
    entries = LedgerEntry.objects.filter(session__participant__in=[p.participant for p in people])
    return Study.with_recordings.get(slug=study), entries, [p for p in people if p.pay in states]


@operation()
def approve(site):
    study, entries, people = _entries_of(site, "owed")
    ledger.approve(study, entries, "researcher")
    for person in people:
        person.pay = "approved"


@operation()
def pay(site):
    study, entries, people = _entries_of(site, "owed", "approved")
    for _ in range(2):
        ledger.mark_paid(study, entries, "researcher")
    for person in people:
        person.pay, person.times_paid = "paid", person.times_paid + 1


@operation()
def write_off(site):
    _, entries, people = _entries_of(site, "owed", "approved")
    ledger.write_off(entries, "researcher", "They cannot be reached.")
    for person in people:
        person.pay = "written_off"


@operation()
def owe_again(site):
    _, entries, people = _entries_of(site, "approved", "paid", "written_off")
    ledger.mark_unpaid(entries, "researcher", "The bank sent it back.")
    for person in people:
        person.pay = "owed"


@operation()
def purge_a_study(site):
    slug = site.pick(one for one in site.record.listeners if one.identifiers).study
    lifecycle.close_study(study := Study.objects.get(slug=slug))
    codes = set(study.sessions.values_list("completion_code", flat=True))
    purge(study, force=True)
    site.record.erased_words |= codes
    for listener in site.record.listeners:
        if listener.study == slug:
            site.record.erased_words |= listener.identifiers
            listener.identifiers = set()


# The site as a whole


@operation()
def do_the_chores(site):
    chores.sweep_storage()
    chores.finish_erasing()


@operation()
def back_up(site):
    path = site.folder / f"{next(site.numbers)}.tar"
    site.backups.append((path, copy.deepcopy(site.record), every_row()))
    run("backup", path)


@operation()
def back_up_during_a_retake(site):
    speaker = _at_a_sentence(site)
    _try_a_take(site, speaker)
    add_audio, meanwhile = Writer.add_audio, [speaker]

    def add_audio_after_a_retake(*arguments):
        while meanwhile:
            _try_a_take(site, meanwhile.pop())
        add_audio(*arguments)

    with mock.patch.object(Writer, "add_audio", add_audio_after_a_retake):
        back_up(site)


@operation(0.4)
def restore(site):
    path, record, rows = site.pick(site.backups[-1:])
    call_command("flush", interactive=False, verbosity=0)
    shutil.rmtree(settings.MEDIA_ROOT)
    run("restore", path)
    site.record = copy.deepcopy(record)
    # A backup leaves out reports and other tasks.
    assert every_row() == {**rows, "studyapp.BackgroundJob": []}
