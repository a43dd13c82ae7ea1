"""Arms and blocks, edited in the admin."""

import pandas as pd
import pytest
from django.urls import reverse
from django.utils import timezone

from studyapp.models.design import Block, OwnQuestion, conditions_of, named_blocks
from studyapp.models.listening import FirstAnswer, Response, Session, Trial
from studyapp.models.study import Study
from studyapp.scoring.attached_scores import attach_scores
from studyapp.studies.checklist import blockers
from studyapp.studies.creation import update_study
from tests.studies.forms import save

TRAINING = {
    "arms": ["control", "trained"],
    "blocks": [
        {"name": "test", "conditions": 1},
        {"name": "training", "arms": ["trained"], "conditions": 1, "feedback": True},
        {"name": "retest", "repeats": "test"},
    ],
}


@pytest.fixture
def page(draft):
    return lambda name, query="": reverse(f"study-{name}", args=[draft.pk]) + query


def stored():
    return named_blocks(Study.objects.get())


def press(client, address, **button):
    seen = client.get(address).context["seen"]
    return client.post(address, {"seen": seen, **button}, follow=True).text


def test_a_block_joins_the_default_session_and_takes_a_question(admin_client, page):
    typed = {"name": "rated", "vits": 2, "scale": 7, "max_plays": 2, "Instructions": "A\r\nB"}
    assert not save(admin_client, page("block"), **typed)
    cues = {"key": "cues", "kind": "ticks", "Question": "What?", "Options": "Buzz\nNo breath"}
    assert not save(admin_client, page("trial-question", "?block=rated"), **cues)
    question = OwnQuestion("cues", "ticks", {"en": "What?"}, {"en": ("Buzz", "No breath")})
    assert stored() == [
        Block("main", {"real": 2, "tacotron": 2, "vits": 2}),
        Block(
            "rated",
            {"vits": 2},
            scale_steps=7,
            max_plays=2,
            instructions={"en": "A\nB"},
            questions=(question,),
        ),
    ]

    press(admin_client, page("blocks"), block="rated", copy="")
    save(admin_client, page("trial-question", "?block=rated&key=cues"), Question="Why?")
    assert [q.prompts["en"] for block in stored() for q in block.questions] == ["Why?", "Why?"]
    press(admin_client, page("blocks"), block="rated 2", remove_question="cues")
    press(admin_client, page("blocks"), block="rated 2", **{"raise": ""})
    press(admin_client, page("blocks"), block="main", remove="")
    assert [(b.name, len(b.questions)) for b in stored()] == [("rated 2", 0), ("rated", 1)]


@pytest.mark.parametrize(
    "block",
    [
        {"conditions": {"vits": 1, "real": 2}, "scale": {"steps": 101}, "headline": False},
        {"conditions": 1, "advice": "attached", "threshold": 0},
        {"conditions": 1, "advice": "aasist-l", "threshold": "equal-error"},
        {"conditions": 1, "advice": "aasist-l"},
        {"conditions": 1, "task": "pair", "feedback": True, "question": "Which?"},
        {"conditions": 1, "task": "examples", "instructions": "Two\nlines"},
    ],
)
def test_saving_a_block_untouched_changes_nothing(admin_client, page, draft, block):
    update_study(draft, {"blocks": [{"name": "50% + x", **block}]}, draft=True)
    before = stored()
    assert not save(admin_client, page("block", "?block=50%25+%2B+x"))
    assert stored() == before


def test_new_numbers_alone_leave_the_default_session_without_blocks(admin_client, page, draft):
    assert not save(admin_client, page("block", "?block=main"), real=3, tacotron=0)
    assert (stored(), conditions_of(Study.objects.get())) == ([], {"real": 3, "vits": 2})


def test_boxes_that_a_task_hides_are_not_saved(admin_client, page):
    hidden = {"scale": 5, "advice": "aasist-l"}
    assert not save(admin_client, page("block", "?block=main"), task="pair", **hidden)
    assert stored() == [Block("main", {"tacotron": 2, "vits": 2}, "pair")]


@pytest.mark.parametrize(
    ("typed", "box", "words"),
    [
        ({"name": "new"}, "repeats", "Give a number of clips"),
        ({"name": "MAIN", "real": 1}, "name", "is given twice"),
        ({"name": "new", "real": 1, "max_plays": 0}, "max_plays", "Give 1 to 100"),
        ({"name": "n", "real": 1, "advice": "aasist-l", "threshold": "score"}, "score", "Give the"),
    ],
)
def test_a_mistake_is_shown_at_its_box(admin_client, page, typed, box, words):
    assert words in save(admin_client, page("block"), **typed)[box][0]
    assert stored() == []


def test_blocks_follow_a_renamed_arm_or_block(admin_client, page, draft):
    update_study(draft, TRAINING, draft=True)
    assert not save(admin_client, page("arms"), **{"Arm 2": "taught", "new_1": "third"})
    assert not save(admin_client, page("block", "?block=test"), name="first")
    assert Study.objects.get().arms == ["control", "taught", "third"]
    assert [(b.arms, b.repeats) for b in stored()] == [((), ""), (("taught",), ""), ((), "first")]

    [[error]] = save(admin_client, page("arms"), **{"Arm 2": ""}).values()
    assert 'No other arm takes the block "training"' in error
    assert "Block 2: No earlier block" in press(
        admin_client, page("blocks"), block="first", remove=""
    )
    assert len(stored()) == 3


def test_presets_fit_a_small_corpus_and_lead_back_to_the_default(admin_client, page, draft):
    for preset, names in {"pairs": ["pairs"], "training": ["test", "training", "retest"]}.items():
        press(admin_client, page("blocks"), preset=preset)
        assert [block.name for block in stored()] == names
        assert blockers(Study.objects.get()) == []
    press(admin_client, page("blocks"), preset="standard")
    draft.refresh_from_db()
    assert (draft.arms, stored()) == ([], [])
    assert conditions_of(draft) == {"real": 4, "tacotron": 4, "vits": 4}


def test_an_advised_study_opens_once_its_adviser_has_scored(admin_client, page, draft):
    update_study(draft, {"detectors": []}, draft=True)
    press(admin_client, page("blocks"), preset="advice")
    [blocker] = admin_client.get(page("dashboard")).context["blockers"]
    assert f'Queue it <a href="{page("detectors")}">' in blocker
    assert "with made-up advice" in admin_client.get(page("preview")).text

    clips = draft.corpus.clips.all()
    rows = [{"clip": c.name, "detector": "mine", "score": float(c.label == "fake")} for c in clips]
    attach_scores(draft, pd.DataFrame(rows))
    assert not save(admin_client, page("block", "?block=advised"), advice="mine")
    Study.objects.update(detectors=[])
    admin_client.post(page("state"), {"action": "open"})
    assert (Study.objects.get().state, draft.advisers.get().detector) == ("open", "mine")
    assert "with made-up advice" not in admin_client.get(page("preview")).text


def test_a_stale_list_or_a_fixed_design_changes_nothing(admin_client, page, draft):
    seen = admin_client.get(page("blocks")).context["seen"]
    update_study(draft, TRAINING, draft=True)
    reply = admin_client.post(page("blocks"), {"seen": seen, "preset": "pairs"}, follow=True)
    assert "changed in another tab" in reply.text
    Study.objects.update(frozen_at=timezone.now())
    assert "Listeners have started" in press(admin_client, page("blocks"), preset="pairs")
    assert len(stored()) == 3


def test_each_arm_is_previewed_with_its_own_blocks_and_the_exits(admin_client, page, draft):
    update_study(draft, {**TRAINING, "recruitment": {"full_code": "FULL"}}, draft=True)

    def screens(arm):
        reply = admin_client.get(page("preview", f"?arm={arm}"))
        return {
            each["title"]: each["step"] for each in reply.context["setup"]["preview"]["screens"]
        }

    assert "Trial 4, training" in screens("trained")
    assert "Trial 4, retest, repeat" in screens("control")
    assert screens("control")["Exit: the study is full"]["code"] == "FULL"
    assert not Session.objects.exists()


def test_participant_pages_show_arms_pairs_and_advice(admin_client, page, draft):
    blocks = [{"name": "two", "task": "pair", "conditions": 1}, {"name": "one", "conditions": 1}]
    update_study(draft, {"arms": ["left", "right"], "blocks": blocks}, draft=True)
    session, other = (Session.objects.create(study=draft, arm=arm) for arm in draft.arms)
    real, fake = (draft.stimuli.get(clip__name=f"{name}/0.wav") for name in ("real", "vits"))
    pair = Trial.objects.create(
        session=session,
        position=1,
        block="two",
        stimulus=fake,
        companion=real,
        companion_first=True,
    )
    single = Trial.objects.create(session=session, position=2, block="one", stimulus=fake)
    Response.objects.create(trial=pair, answer="a")
    Response.objects.create(trial=single, answer="fake")
    FirstAnswer.objects.create(trial=single, answer="real", advice="fake")

    assert "?arm=right" in admin_client.get(page("live")).text
    listing = admin_client.get(page("participants", "?arm=left")).text
    assert (session.participant in listing, other.participant in listing) == (True, False)
    shown = admin_client.get(page("participants", f"{session.participant}/")).text
    for words in (
        "a: real/0.wav",
        "b: vits/0.wav",
        "<td>b</td>",
        "first said real; was advised fake",
    ):
        assert words in shown
