import io
import re
import tomllib

import pytest
import soundfile
from django.urls import reverse

from detector.errors import InputError
from studyapp.models.problems import as_written, in_admin
from studyapp.storage.blobs import save_blob
from studyapp.studies.checklist import checklist
from studyapp.studies.creation import create_study, update_study
from studyapp.studies.lifecycle import open_study
from tests.factories import hum, make_corpus

PROLIFIC = {"source": "prolific", "completion_code": "C1"}
SCREEN = {"headphone_screen": "huggins"}
PAID = {"reward": 1}


def after(study, config):
    update_study(study, config, draft=True)
    return checklist(study)


def test_a_sound_design_has_nothing_to_report(draft):
    config = {
        "texts": {"en": {"consent": "You get $1. See [OUR SITE](https://example.org)."}},
        "pay": PAID,
    }
    found = after(draft, {**config, "recruitment": {"source": "lab"}, "stations": [{"name": "A"}]})
    assert (found.blockers, found.warnings) == ([], [])


def about(problems, key):
    """What is said under the setting that the file calls `key`."""
    return " ".join(str(problem) for problem in problems if as_written(problem.setting) == key)


@pytest.mark.parametrize(
    ("config", "key", "fact"),
    [
        ({"conditions": {"real": 5, "vits": 1}}, "conditions", "5 real"),
        ({"quality": {"repeated_clips": 7}}, "quality.repeated_clips", "only 6"),
        ({"languages": ["ur"], "quality": {"attention_traps": 1}}, "trap_recordings", '"ur"'),
        ({"max_paid_sessions": 99}, "max_paid_sessions", "target_sessions"),
        ({"recruitment": {"source": "prolific"}, "pay": PAID}, "recruitment.completion_code", ""),
        ({"recruitment": PROLIFIC}, "pay.reward", ""),
        ({"recruitment": PROLIFIC, "quality": SCREEN}, "pay.screen_out_pay", ""),
        ({"recruitment": PROLIFIC, "quality": SCREEN}, "recruitment.screened_out_code", ""),
        ({"recruitment": {**PROLIFIC, "no_consent_code": "C1"}}, "recruitment.completion_code", ""),
        ({"recruitment": {"source": "sona"}}, "recruitment.sona_credit_token", ""),
        ({"recruitment": {"source": "panel"}}, "recruitment.id_parameter", ""),
    ],
)
def test_blockers_keep_a_study_shut(draft, config, key, fact):
    assert (fact or key) in about(after(draft, config).blockers, key)
    with pytest.raises(InputError, match=fact or key):
        open_study(draft)


@pytest.mark.parametrize(
    ("config", "key", "fact"),
    [
        ({}, "texts.en.consent", "texts.en.consent"),
        ({}, "pay.reward", "is 0"),
        (
            {"ethics": {"minimum_age": 10}},
            "texts.en.consent",
            "texts.en.guardian_consent, texts.en.assent",
        ),
        (
            {"languages": ["en", "ur"], "texts": {"en": {"debrief": "Bye"}}},
            "texts.ur",
            "texts.ur.debrief",
        ),
        ({"conditions": {"vits": 2}}, "conditions", "no real"),
        ({"conditions": {"real": 1, "vits": 4, "tacotron": 1}}, "conditions", "1 real and 5 fake"),
        ({"conditions": {"real": 4, "vits": 4, "tacotron": 4}}, "conditions", "3 times"),
        ({"pay": PAID, "texts": {"en": {"consent": "Join."}}}, "texts.en.consent", "the pay"),
        (
            {
                "arms": ["shown", "asked"],
                "blocks": [
                    {"name": "a", "task": "examples", "conditions": 1},
                    {"name": "b", "arms": ["asked"], "conditions": 1},
                ],
            },
            "blocks",
            '"shown" has only examples',
        ),
        ({"recruitment": {"source": "lab"}}, "stations", "station"),
        (
            {"recruitment": {"completion_code": "ALL"}, "pay": PAID},
            "recruitment.completion_code",
            "own code",
        ),
        ({"recruitment": PROLIFIC, "pay": {"reward": 0.05}}, "pay.reward", "USD 8.00"),
    ],
)
def test_warnings_do_not(draft, config, key, fact):
    assert fact in about(after(draft, config).warnings, key)
    open_study(draft)
    assert draft.state == "open"


def test_long_clips_make_a_very_long_session(draft):
    assert not about(checklist(draft).warnings, "conditions")
    draft.stimuli.update(duration=300)
    assert "6 trials" in about(checklist(draft).warnings, "conditions")


def test_fakes_in_another_voice(draft):
    draft.corpus.clips.filter(condition="vits").update(speaker="stranger")
    warning = about(checklist(draft).warnings, "corpus")
    assert "speakers" in warning and "sentences" not in warning
    assert "vits 0%" in warning
    assert "tacotron" not in warning


def test_the_remedy_for_unshared_sentences_works(db, no_audit):
    corpus = make_corpus(clips=6)
    for number, clip in enumerate(corpus.clips.filter(label="real").order_by("pk")):
        clip.attributes = {"part": f"Part {number // 2 + 1}"}
        clip.sentence = f"shared-{number % 2}" if number // 2 == 1 else ""
        clip.save()
    for number, clip in enumerate(corpus.clips.filter(label="fake")):
        clip.sentence = f"shared-{number % 2}"
        clip.save()
    _, warnings = create_study("all", corpus)
    [warning] = [w for w in warnings if "share few sentences" in w]
    assert "real 33%" in warning
    remedy = tomllib.loads(warning.partition("put ")[2].partition(" under")[0])
    assert remedy == {"clip_filter": {"part": ["Part 2"]}}
    _, warnings = create_study("matched", corpus, {"clips": remedy})
    assert not [w for w in warnings if "share few sentences" in w]


def test_a_suggested_filter_comes_with_numbers_that_it_can_fill(admin_client, draft):
    draft.corpus.clips.update(attributes={"set": "matched", "licence": "none"})
    others = draft.corpus.clips.filter(condition="vits") | draft.corpus.clips.filter(
        speaker__gt="speaker-0"
    )
    others.update(attributes={"set": "rest", "licence": "none"})
    draft.corpus.clips.filter(condition="vits").update(speaker="stranger")
    [problem] = [one for one in checklist(draft).warnings if "share few speakers" in str(one)]
    chosen, counts = (tomllib.loads(text) for text in re.findall(r"put (.+? })", str(problem)))
    assert counts == {"conditions": {"real": 1, "tacotron": 1}}
    assert "Only with set" in in_admin(problem)
    assert "Only with set" in admin_client.get(reverse("study-clips", args=[draft.pk])).text
    said = update_study(draft, {"clips": chosen, **counts})
    assert draft.state == "open" and "share few" not in " ".join(said)


def test_the_audit_is_on_the_checklist(db):
    corpus = make_corpus(clips=10)
    for seed, clip in enumerate(corpus.clips.filter(label="fake")):
        longer = hum(100 + seed, seconds=0.6)
        clip.sha256, clip.duration = (
            save_blob("originals", longer),
            soundfile.info(io.BytesIO(longer)).duration,
        )
        clip.save()
    _, warnings = create_study("pilot", corpus)
    assert "duration" in " ".join(warnings).lower()
