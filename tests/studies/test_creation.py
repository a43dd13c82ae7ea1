import io
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from detector.errors import InputError
from studyapp.models.design import conditions_of
from studyapp.models.study import Stimulus, Study
from studyapp.studies.creation import create_study
from tests.factories import make_corpus


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    call_command("create_study", *map(str, arguments), stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def test_default_is_ten_of_each_condition_or_as_many_as_there_are(db, no_audit):
    corpus = make_corpus(clips=11)
    corpus.clips.filter(condition="vits", speaker__in=["speaker-0", "speaker-1"]).delete()
    out, err = run("pilot", "--corpus", "voices")
    study = Study.objects.get()
    assert conditions_of(study) == {"real": 10, "tacotron": 10, "vits": 6}
    assert (study.state, study.stimuli.count()) == ("open", 28)
    assert out == "http://127.0.0.1:8000/s/pilot/\n"
    assert '6 of "vits"' in err
    assert "earwitness score --study pilot" in err


def test_practice_clips_come_out_of_the_default_counts(corpus):
    study, _ = create_study("pilot", corpus, {"quality": {"practice_clips": 2}})
    assert (study.state, sum(conditions_of(study).values())) == ("open", 10)


def test_a_draft_prints_no_link_and_update_opens_it(corpus, tmp_path):
    assert run("pilot", "--corpus", "voices", "--draft")[0] == ""
    assert Study.objects.get().state == "draft"
    file = tmp_path / "study.toml"
    file.write_text("[pay]\nreward = 2.10\n")
    assert "/s/pilot/" in run("pilot", "--corpus", "voices", "--config", file, "--update")[0]
    assert Study.objects.values_list("state", "reward").get() == ("open", Decimal("2.10"))


def test_a_blocker_leaves_a_draft(corpus):
    study, warnings = create_study("pilot", corpus, {"conditions": {"real": 5, "vits": 2}})
    assert study.state == "draft"
    assert any(w.startswith("Cannot open") and "needs 5 real clips" in w for w in warnings)


def test_a_mistyped_filter_does_not_open_a_study_of_fakes_alone(corpus):
    corpus.clips.filter(label="real").update(attributes={"part": "Part 2"})
    study, _ = create_study("pilot", corpus, {"clips": {"clip_filter": {"part": "Part2"}}})
    assert study.state == "draft"


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("target_sesions = 5", "target_sesions: no such setting. Did you mean target_sessions"),
        ("reward = 5", "reward belongs under [pay]"),
        ("[pay]\ntarget_sessions = 5", "pay.target_sessions: target_sessions belongs at the top"),
        ("[pay]\nreward = -1", "pay.reward: "),
        ("[pay]\nreward = 1.005", "pay.reward: "),
        ("[pay]\nreward = nan", "pay.reward: expected an amount"),
        ("[pay]\nreward = 2,50", "decimal point"),
        ("pay = 5", "pay: expected a table"),
        ("title = “Voices”", "straight quotes"),
        ("target_sessions = true", "target_sessions: expected a whole number"),
        ("target_sessions = 99999999999", "target_sessions: it can be at most"),
        ("[audio]\nloudness = nan", "audio.loudness: expected a number"),
        ("[audio]\nbandwidth = 9000", "audio.bandwidth: it can be at most half"),
        ('[audio]\nmono = "no"', "audio.mono: expected true or false"),
        ('[session]\nreasons = "requird"', 'session.reasons: "requird" is not one of'),
        ("[clips]\nmin_seconds = 5\nmax_seconds = 2", "clips.max_seconds: "),
        ("[conditions]\ntacotorn = 2", 'Did you mean "tacotron"'),
        ("[conditions]\nreal = 0", "conditions.real: "),
        ("[conditions]", "conditions: give a number"),
        ("languages = []", "languages: "),
        ('languages = ["xx"]', 'languages: "xx" is not one of en, ur'),
        ('detectors = ["assist"]', 'detectors: There is no detector "assist"'),
        ('members = ["nobody"]', "members: "),
        ('[quality]\nexclude_on = ["slow"]', "quality.exclude_on: "),
        ('[texts.ur]\nconsent = "x"', "texts.ur: "),
        ('[texts]\nconsent = "x"', "[texts.en]"),
        ('[texts.en]\nconsnet = "x"', "texts.en.consnet: no such setting. Did you mean consent"),
        ('[recruitment]\nreturn_url = "javascript:x"', "recruitment.return_url: "),
        ('[questions]\nkey = "a"', "questions: expected a list of tables"),
        ('[[questions]]\nkey = "a"', "questions[1]: kind and prompt must be given"),
        ('[[trap_recordings]]\nanswer = "fake"\nfile = "gone.wav"', "trap_recordings[1]: there"),
        ('[[trap_recordings]]\nanswer = "fake"\nfile = "study.toml"', "trap_recordings[1]: study"),
        ('"\\u001b[2J" = 1', "\\x1b[2J: no such setting"),
    ],
)
def test_a_bad_file_names_its_key_and_leaves_nothing(corpus, tmp_path, toml, message):
    file = tmp_path / "study.toml"
    file.write_text(toml, encoding="utf-8")
    with pytest.raises(InputError) as raised:
        create_study("pilot", corpus, file)
    assert message in str(raised.value)
    assert "study.toml" in str(raised.value)
    assert not (Study.objects.exists() or Stimulus.objects.exists())


def test_every_mistake_is_listed_at_once(corpus):
    with pytest.raises(InputError) as raised:
        create_study("pilot", corpus, {"titel": "x", "pay": {"bonsu": 1, "reward": "much"}})
    assert len(str(raised.value).splitlines()) == 3


@pytest.mark.parametrize("slug", ["two words", "", "x-simulated", "PILOT", "a" * 71, "x\n"])
def test_names_that_cannot_be_used(draft, slug):
    with pytest.raises(CommandError):
        run(slug, "--corpus", "voices")
    assert Study.objects.count() == 1


def test_a_lab_gets_a_link_for_each_station(corpus, settings):
    settings.PUBLIC_URL = "https://listen.example.org"
    out, _ = run(
        "lab", "--corpus", "voices", "--config", settings.RESOURCES / "examples/urdu-lab.toml"
    )
    links = [line.split()[0] for line in out.splitlines()]
    tokens = Study.objects.get().stations.order_by("pk").values_list("token", flat=True)
    assert links == [f"https://listen.example.org/s/lab/?station={token}" for token in tokens]
    assert len(links) == 2
