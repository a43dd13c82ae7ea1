"""Draws what a researcher may do while setting up a study, in any order, and looks for dead ends.

After every step, every admin page of the study opens. If the checklist then has no blocker, a
simulated listener finishes each arm, with the trials that the design and the corpus call for. A
failure prints the steps that led to it. WALKS=20 in the environment draws twenty seeds.
"""

import os
import random
from collections import Counter, defaultdict
from contextlib import suppress

import numpy as np
import pytest
from django.db import transaction
from django.urls import reverse
from django.utils.http import urlencode

from detector.errors import InputError
from studyapp.admin.navigation import STUDY
from studyapp.admin.study.block_forms import editable_blocks
from studyapp.corpus.corrections import Request, plan
from studyapp.models.design import arms_of, blocks_of
from studyapp.models.study import Study
from studyapp.studies.checklist import blockers
from studyapp.studies.copies import copy_for_simulation
from studyapp.studies.corrections import correct
from studyapp.studies.simulation.answers import Answerer, Planted
from studyapp.studies.simulation.listener import SimulatedListener
from studyapp.studies.simulation.perception import Ear
from studyapp.studies.speaker_erasure import erase_speaker
from tests.factories import add_clips
from tests.studies.forms import as_drawn

PAGES = [name for pages in STUDY.values() for name in pages] + ["study-arms", "study-newer-clips"]
SETTINGS_PAGES = [
    "admin:studyapp_study_change",
    "study-clips",
    "study-quality",
    "study-pay",
    "study-texts",
]
# A trap's voice would have to be downloaded, and an adviser would have to score.
LEFT_ALONE = {"attention_traps", "advice"}


class Researcher:
    def __init__(self, client, study, seed):
        self.client, self.study, self.corpus = client, study, study.corpus
        self.random = random.Random(seed)

    def address(self, name, **query):
        return f"{reverse(name, args=[self.study.pk])}?{urlencode(query)}"

    def any_clip(self):
        return self.random.choice(list(self.corpus.clips.order_by("pk")))

    def any_block(self):
        return self.random.choice(editable_blocks(self.study)).name

    def send(self, address, sent):
        assert self.client.post(address, sent).status_code in (200, 302)

    def fill_in(self, address, count, **typed):
        """Change `count` of a form's boxes, whichever they are."""
        form = self.client.get(address).context["form"]
        boxes = [box for box in form.visible_fields() if box.name not in LEFT_ALONE]
        for box in self.random.sample(boxes, min(count, len(boxes))):
            typed.setdefault(box.name, self.value_for(box))
        print("   ", address, typed)
        self.send(address, as_drawn(self.client, address, **typed))

    def value_for(self, box):
        choices = [value for value, _ in getattr(box.field, "choices", ())]
        if box.widget_type == "checkboxselectmultiple":
            return [value for value in choices if self.random.random() < 0.7]
        if box.widget_type == "checkbox":
            return not box.value()
        others = [0, 1, 2, 3] if box.widget_type == "number" else ["", "one", "दो"]
        return self.random.choice(choices or others)

    def correct(self, **request):
        print("   ", request)
        with suppress(InputError):
            correct(self.corpus, plan(self.corpus, Request(**request)))

    def press(self, **button):
        print("   ", button)
        address = self.address("study-blocks")
        self.send(address, {"seen": self.client.get(address).context["seen"], **button})


def imports(r):
    add_clips(r.corpus, ["real", r.any_clip().condition, "newcomer"][: r.random.randint(1, 3)], 2)


def moves_a_clip(r):
    other = r.any_clip()
    r.correct(
        pattern=r.any_clip().name, values={"label": other.label, "condition": other.condition}
    )


def relabels_a_condition(r):
    clip = r.any_clip()
    r.correct(
        condition=clip.condition, values={"label": "real" if clip.label == "fake" else "fake"}
    )


def renames_a_condition(r):
    name = r.random.choice(["renamed", "other", r.any_clip().condition])
    r.correct(condition=r.any_clip().condition, values={"condition": name})


def erases_a_speaker(r):
    erase_speaker(r.corpus, r.any_clip().speaker)


def edits_settings(r):
    r.fill_in(r.address(r.random.choice(SETTINGS_PAGES)), 2)


def edits_a_block(r):
    r.fill_in(r.address("study-block", block=r.any_block()), 3)


def adds_a_block(r):
    name = f"block {len(r.study.blocks)}"
    r.fill_in(r.address("study-block"), 2, name=name, **{r.any_clip().condition: 1})


def edits_the_arms(r):
    r.fill_in(r.address("study-arms"), 2)


def rearranges_the_blocks(r):
    r.press(block=r.any_block(), **{r.random.choice(["copy", "raise", "remove"]): ""})


def takes_a_preset(r):
    r.press(preset=r.random.choice(["standard", "urdu", "pairs", "training"]))


def pilots(r):
    r.send(r.address("study-pilot"), {"action": "make"})
    r.study.refresh_from_db()
    reply = r.client.get(reverse("pilot", args=[r.study.slug]), {"key": r.study.pilot_key})
    assert reply.status_code == (409 if blockers(r.study) else 302)


def opens(r):
    r.send(r.address("study-state"), {"action": "open", "local": "on"})


def clones(r):
    slug = f"{r.study.slug}-2"
    r.send(r.address("study-copy"), {"slug": slug})
    r.study = Study.objects.get(slug=slug)


STEPS = [
    imports, moves_a_clip, relabels_a_condition, renames_a_condition, erases_a_speaker,
    edits_settings, edits_settings, edits_a_block, adds_a_block, edits_the_arms,
    rearranges_the_blocks, takes_a_preset, pilots, opens, clones,
]  # fmt: skip


def every_page_opens(r):
    addresses = [r.address(name) for name in PAGES]
    addresses += [r.address("study-block", block=each.name) for each in editable_blocks(r.study)]
    addresses += [r.address("study-preview", arm=arm) for arm in r.study.arms[1:]]
    for address in addresses:
        reply = r.client.get(address)
        is_put_off = "/preview/" in address and reply.status_code == 302
        assert reply.status_code == 200 or (is_put_off and blockers(r.study)), address
    r.study.refresh_from_db()


def every_arm_is_finished(study):
    twin = copy_for_simulation(study)
    twin.state, twin.target_sessions, twin.max_paid_sessions = "open", 100, 100
    twin.save()
    planted = Planted(defaultdict(float), frozenset(), 0, 0)
    for _ in arms_of(twin):
        SimulatedListener(twin, Answerer(Ear(1, np.random.default_rng(0)), planted)).take_part()
    sessions = twin.sessions.filter(state="finished")
    assert sorted(session.arm for session in sessions) == sorted(arms_of(study))
    for session in sessions:
        for block in blocks_of(study, session.arm):
            has_its_trials(session, block)


def has_its_trials(session, block):
    trials = session.trials.filter(block=block.name, stimulus__role="test")
    trials = trials if block.repeats else trials.exclude(kind="repeat")
    clips = [trial.stimulus.clip for trial in trials]
    assert clips and not any(clip.erased_at for clip in clips)
    if block.conditions:
        assert Counter(clip.condition for clip in clips) == block.conditions
    if block.task == "pair":
        labels = {(trial.stimulus.clip.label, trial.companion.clip.label) for trial in trials}
        assert labels == {("fake", "real")}


def draft_has_its_corpus(study):
    if study.state == "draft" and not (
        study.clip_filter or study.min_seconds or study.max_seconds or study.drop_duplicates
    ):
        asked = {name for block in blocks_of(study) for name in block.conditions}
        clips = study.corpus.clips.filter(condition__in=asked).values_list("pk", "condition")
        assert {*clips} <= {*study.stimuli.values_list("clip", "condition")}


@pytest.mark.parametrize("seed", range(int(os.environ.get("WALKS", 1))))
def test_no_order_of_changes_leads_to_a_dead_end(admin_client, draft, seed):
    random.seed(seed)
    Study.objects.update(detectors=[])
    add_clips(draft.corpus, ["real", "tacotron", "vits"], 4)
    researcher, finished = Researcher(admin_client, draft, seed), 0
    for step in [takes_a_preset, *researcher.random.sample(STEPS, len(STEPS))]:
        print(step.__name__)
        step(researcher)
        researcher.study.refresh_from_db()
        every_page_opens(researcher)
        draft_has_its_corpus(researcher.study)
        if found := blockers(researcher.study):
            assert researcher.study.state == "draft" and all(each.remedy for each in found)
            continue
        with transaction.atomic():
            every_arm_is_finished(researcher.study)
            transaction.set_rollback(True)
        finished += 1
    print(f"Listeners finished after {finished} of the steps.")
    assert finished
