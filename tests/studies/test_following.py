"""A study follows its corpus until someone starts."""

import pytest
from django.core.management import call_command
from django.urls import reverse

from studyapp.background import study_setup
from studyapp.corpus import corrections
from studyapp.models.background import BackgroundJob
from studyapp.models.design import blocks_of, conditions_of
from studyapp.models.study import Study
from studyapp.studies.checklist import blockers, checklist
from studyapp.studies.clip_checks import check_clips, checked_clips
from studyapp.studies.copies import clone_study, copy_for_simulation
from studyapp.studies.corrections import correct
from studyapp.studies.creation import update_study
from studyapp.studies.lifecycle import open_study
from tests.factories import CONDITIONS, add_clips, hum
from tests.studies.forms import save

PAIRS = {"blocks": [{"name": "two", "task": "pair", "conditions": 1}]}


def page(name, study):
    return reverse(f"study-{name}", args=[study.pk])


def run(*flags):
    call_command("correct_clips", "--corpus", "voices", *flags)
    return Study.objects.get(slug="pilot")


def test_a_draft_takes_imported_clips_and_says_so(draft, tmp_path, capsys):
    update_study(draft, {"conditions": {"real": 5, "vits": 1}})
    assert draft.state == "draft"
    for number, name in enumerate(["real/a.wav", "real/b.wav", "fake/c.wav"]):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(hum(500 + number))
    call_command("import_clips", str(tmp_path), "--corpus", "voices")
    said = capsys.readouterr().err
    assert "gained 2 clips, and has 10" in said and '1 of "fake"' in said
    draft.refresh_from_db()
    assert "gained 2 clips" in str(checklist(draft).warnings[0])
    open_study(draft)
    assert "gained" not in " ".join(map(str, checklist(draft).warnings))


def test_opening_a_draft_takes_clips_that_came_any_other_way(draft):
    add_clips(draft.corpus, CONDITIONS, 3)
    assert "gained 9 clips" in open_study(draft)[0]
    assert draft.stimuli.count() == 21


def test_a_large_draft_follows_in_a_task(admin_client, draft, monkeypatch):
    monkeypatch.setattr(study_setup, "QUICK_CLIPS", 5)
    add_clips(draft.corpus, ["real"], 1)
    for _ in range(2):
        shown = admin_client.get(page("dashboard", draft)).text
    job = BackgroundJob.objects.get(kind="follow-corpus")
    assert job.get_absolute_url() in shown and draft.stimuli.count() == 12
    study_setup.follow(job)
    shown = admin_client.get(page("dashboard", draft)).text
    assert "gained 1 clip" in shown and job.get_absolute_url() not in shown


def test_an_open_study_offers_the_update(admin_client, draft):
    open_study(draft)
    add_clips(draft.corpus, ["vits"], 2)
    shown = admin_client.get(page("dashboard", draft)).text
    assert "2 newer clips" in shown and page("newer-clips", draft) in shown
    assert "--newer-clips" in " ".join(update_study(draft, {"title": "New"}))
    assert draft.stimuli.count() == 12
    admin_client.post(page("newer-clips", draft))
    assert (Study.objects.get().state, draft.stimuli.count()) == ("open", 14)
    add_clips(draft.corpus, ["vits"], 1)
    call_command("create_study", "pilot", "--corpus", "voices", "--update", "--newer-clips")
    assert (Study.objects.get().state, draft.stimuli.count()) == ("open", 15)


def test_a_started_study_counts_what_it_lacks_and_its_clone_takes_it(admin_client, frozen):
    add_clips(frozen.corpus, ["vits"], 2)
    admin_client.post(page("newer-clips", frozen))
    assert "2 newer clips" in admin_client.get(page("dashboard", frozen)).text
    open_study(clone := clone_study(frozen, "again"))
    assert (frozen.stimuli.count(), clone.stimuli.count()) == (12, 14)


def test_a_renamed_condition_is_renamed_in_the_design_and_the_filter(draft):
    chosen = {"condition": list(CONDITIONS), "speaker": ["speaker-0", "speaker-1"]}
    update_study(draft, {**PAIRS, "clips": {"clip_filter": chosen}})
    run("--condition", "vits", "--set", "condition=piper")
    study = run("--clips", "*/0.wav", "--set", "speaker=ann")
    assert (study.state, blocks_of(study)[0].conditions) == ("open", {"tacotron": 1, "piper": 1})
    assert study.clip_filter["speaker"] == ["ann", "speaker-1"]
    assert study.stimuli.filter(condition="piper").count() == 2


def test_merged_conditions_add_up_and_a_split_one_is_named(draft, capsys):
    study = run("--condition", "vits", "--set", "condition=tacotron")
    assert conditions_of(study) == {"real": 2, "tacotron": 4}
    study = run("--clips", "vits/0.wav", "--set", "condition=odd")
    assert 'does not ask for "odd"' in capsys.readouterr().err
    assert study.stimuli.count() == 11
    assert run("--clips", "vits/0.wav", "--set", "condition=tacotron").stimuli.count() == 12


@pytest.mark.parametrize("also", [[], ["--set", "condition=real"]])
def test_fakes_that_turn_real_stop_a_pair_block_but_not_its_editor(admin_client, draft, also):
    update_study(draft, PAIRS)
    study = run("--condition", "vits", "--set", "label=real", *also)
    [blocker] = blockers(study)
    assert study.state == "draft" and '"vits"' in str(blocker)
    assert not save(admin_client, page("arms", study), new_1="only")
    assert not save(admin_client, page("block", study) + "?block=two", vits=0)
    assert blockers(Study.objects.get()) == []


def test_the_checks_of_clips_follow_a_correction_in_a_copy_too(draft):
    twin = copy_for_simulation(draft)
    assert check_clips(twin) == checked_clips(twin) == []
    asked = corrections.Request(condition="vits", values={"speaker": "stranger"})
    correct(draft.corpus, corrections.plan(draft.corpus, asked))
    assert checked_clips(twin) is checked_clips(draft) is None
    assert "vits 0%" in str(check_clips(twin)[0])
