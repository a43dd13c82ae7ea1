import re
from decimal import Decimal

import pytest
from django.db import connection
from django.utils import timezone

from detector.errors import InputError
from studyapp.corpus import stimuli
from studyapp.models.design import conditions_of
from studyapp.models.listening import Session
from studyapp.models.reasons import StudyCodebook
from studyapp.models.study import Study
from studyapp.models.study_settings import SETTINGS, in_section
from studyapp.studies.copies import clone_study, copy_for_simulation
from studyapp.studies.edits import edit_study
from studyapp.studies.lifecycle import close_study, delete_study, open_study
from studyapp.studies.parts import texts_of
from studyapp.studies.questions import questions_of
from studyapp.studies.toml_reader import changes_from
from tests.factories import hum, make_finished_session

pytestmark = pytest.mark.postgresql


def edit(study, folder=None, **config):
    return edit_study(study, changes_from(config, folder))


def hashes(study):
    return set(study.stimuli.values_list("sha256", flat=True))


def design_of(study):
    heard = {name for name in SETTINGS if SETTINGS[name].freezes} - set(in_section("pay"))
    return (
        {name: getattr(study, name) for name in heard},
        conditions_of(study),
        questions_of(study),
        set(study.stimuli.values_list("clip_id", "role", "sha256")),
    )


def test_a_design_change_prepares_the_stimuli_again_and_spares_a_twin(draft):
    twin = copy_for_simulation(draft)
    make_finished_session(twin)
    before = hashes(draft)
    assert design_of(draft) == design_of(twin)
    warnings = edit(draft, audio={"loudness": -30}, conditions={"real": 1, "vits": 1})
    assert draft.stimuli.count() == 8
    assert not hashes(draft) & before
    assert hashes(twin) == before
    assert design_of(draft) != design_of(twin)
    assert any("pilot-simulated" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("config", "key"),
    [
        ({"conditions": {"real": 1}}, "conditions"),
        ({"audio": {"loudness": -30}}, "audio.loudness"),
        ({"session": {"ask_confidence": False}}, "session.ask_confidence"),
        ({"pay": {"reward": 1}}, "pay.reward"),
        ({"quality": {"exclude_on": ["too_fast"]}}, "quality.exclude_on"),
        ({"texts": {"en": {"instructions": "New"}}}, "texts.en.instructions"),
        ({"questions": [{"key": "why", "kind": "text", "prompt": "Why?"}]}, "questions"),
        ({"trap_recordings": [{"answer": "real", "sha256": "0"}]}, "trap_recordings"),
    ],
)
def test_the_first_listener_fixes_the_design(frozen, config, key):
    with pytest.raises(InputError, match=f"^{key}: listeners have started.*Clone"):
        edit(frozen, target_sessions=7, **config)
    assert Study.objects.get().target_sessions == 100


def test_what_stays_editable(frozen, researcher):
    edit(
        frozen,
        target_sessions=7,
        max_paid_sessions=9,
        recruitment={"completion_code": "DONE"},
        texts={"en": {"consent": "Second wording"}},
        members=["researcher"],
    )
    study = researcher.studies.get()
    assert (study.target_sessions, study.paid_cap, study.completion_code) == (7, 9, "DONE")
    assert (study.state, texts_of(study)["en"]["consent"]) == ("open", "Second wording")


def test_a_listener_who_starts_while_clips_are_prepared_wins(draft, monkeypatch):
    build, before = stimuli.build_stimuli, hashes(draft)

    def slow_build(study, conditions):
        Study.objects.update(frozen_at=timezone.now())
        return build(study, conditions)

    monkeypatch.setattr(stimuli, "build_stimuli", slow_build)
    with pytest.raises(InputError, match="listeners have started"):
        edit(draft, audio={"loudness": -30})
    assert (Study.objects.get().loudness, hashes(draft)) == (-23, before)


def test_two_edits_at_once_cannot_leave_stimuli_that_match_neither(draft, monkeypatch):
    build = stimuli.build_stimuli

    def slow_build(study, conditions):
        Study.objects.update(sample_rate=8_000)
        return build(study, conditions)

    monkeypatch.setattr(stimuli, "build_stimuli", slow_build)
    with pytest.raises(InputError, match="Someone else"):
        edit(draft, audio={"loudness": -30})


def test_a_member_who_leaves_a_study_leaves_its_twin(draft, researcher):
    draft.members.add(researcher)
    copy_for_simulation(draft)
    edit(draft, members=[])
    assert not researcher.studies.exists()


@pytest.mark.django_db(transaction=True)
def test_no_lock_is_held_while_clips_are_prepared(draft, monkeypatch):
    build, locked = stimuli.build_stimuli, []

    def watched_build(study, conditions):
        locked.append(connection.in_atomic_block)
        return build(study, conditions)

    monkeypatch.setattr(stimuli, "build_stimuli", watched_build)
    edit(draft, audio={"loudness": -30})
    assert locked == [False]


def test_an_open_study_stays_open_unless_an_edit_breaks_it(draft):
    open_study(draft)
    edit(draft, conditions={"real": 3, "vits": 3})
    assert draft.state == "open"
    [warning] = edit(draft, conditions={"real": 30, "vits": 3})
    assert draft.state == "draft"
    assert warning.setting == ("conditions",)
    assert re.findall(r"\d+", str(warning)) == ["30", "4"]


def test_the_target_closes_and_reopens_a_study_but_not_one_closed_by_hand(frozen):
    make_finished_session(frozen)
    edit(frozen, target_sessions=1)
    assert frozen.state == "complete"
    edit(frozen, target_sessions=2)
    assert frozen.state == "open"
    close_study(frozen)
    edit(frozen, target_sessions=3)
    assert frozen.state == "closed"
    open_study(frozen)
    assert Study.objects.get().state == "open"


def test_the_cap_cannot_go_below_those_who_must_be_paid(frozen):
    for _ in range(3):
        Session.objects.create(study=frozen)
    with pytest.raises(InputError, match="at least 3"):
        edit(frozen, target_sessions=1, max_paid_sessions=2)


def test_a_clone_has_the_design_and_none_of_the_people(draft, researcher, tmp_path):
    (tmp_path / "say.wav").write_bytes(hum(99))
    edit(
        draft,
        tmp_path,
        pay={"reward": 5},
        quality={"attention_traps": 1},
        trap_recordings=[{"answer": "fake", "file": "say.wav"}],
        texts={"en": {"consent": "Ours"}},
        questions=[{"key": "why", "kind": "text", "prompt": "Why?"}],
        stations=[{"name": "A"}],
        members=["researcher"],
    )
    StudyCodebook.objects.create(study=draft, text="# ours")
    make_finished_session(draft)
    draft.stimuli.update(times_dealt=1)
    Study.objects.update(state="open", frozen_at=timezone.now())

    clone = clone_study(draft, "again")
    assert design_of(clone) == design_of(draft)
    assert (clone.state, clone.frozen_at, clone.sessions.count()) == ("draft", None, 0)
    assert (clone.reward, texts_of(clone), clone.codebook.text) == (5, texts_of(draft), "# ours")
    assert set(clone.stimuli.values_list("times_dealt", flat=True)) == {0}
    assert {trap.trap.study for trap in clone.stimuli.filter(role="trap")} == {clone}
    assert clone.stations.get().token != draft.stations.get().token
    assert clone.members.get() == researcher
    edit(clone, conditions={"real": 1, "vits": 1})
    assert conditions_of(draft) == {"real": 2, "tacotron": 2, "vits": 2}
    assert copy_for_simulation(draft).reward == Decimal(0)


def test_only_a_study_without_real_listeners_can_be_deleted(draft):
    twin = copy_for_simulation(draft)
    make_finished_session(twin)
    make_finished_session(draft)
    with pytest.raises(InputError, match="simulated"):
        open_study(twin)
    delete_study(twin)
    with pytest.raises(InputError, match="cannot be deleted"):
        delete_study(draft)
    assert list(Study.objects.all()) == [draft]
