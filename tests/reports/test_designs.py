"""The report of a study with arms and blocks, and of its export."""

import pandas as pd
import pytest
from django.urls import reverse

from studyapp.models.design import Block
from studyapp.models.listening import Response, TrialAnswer
from studyapp.studies.simulation.run import simulate
from tests.designs import CUES, NATURAL, advised, each, make_design, pairs
from tests.reports.parts import skip_the_audit
from tests.studies.test_export import run

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("blank_figures")]


@pytest.fixture(autouse=True)
def _no_baseline(monkeypatch):
    skip_the_audit(monkeypatch)


def test_a_planted_effect_of_training_is_recovered(compute_auc):
    counts = {"real": 10, "tacotron": 10}
    study = make_design(
        Block("test", counts),
        Block("training", {"vits": 1}, arms=("trained",), feedback=True),
        Block("retest", counts, headline=False),
        arms=["control", "trained"],
        clips=20,
    )
    twin = simulate(study, 30, 0.6, seed=0, training_gain=0.25)

    found = compute_auc("--study", twin.slug, "--json")

    by_arm = {one["within"]: one for one in found["contrasts"] if one["by"] == "arm,block"}
    assert list(by_arm) == ["test", "retest", "retest minus test"]
    for within, truth in zip(by_arm, (0, 0.25, 0.25), strict=True):
        low, high = by_arm[within]["ci"]
        assert low < truth < high and (low > 0) == (truth > 0)
    assert found["responses"] == 30 * 20
    assert "trained minus control, in retest, is +0." in " ".join(
        compute_auc("--study", twin.slug).split()
    )


def test_an_export_s_folder_gives_the_study_s_own_figures(compute_auc, tmp_path):
    study = make_design(
        Block("test", each(2), scale_steps=5, questions=(NATURAL, CUES)),
        advised(1),
        pairs(2, questions=(NATURAL,)),
        pairs(1, "drill", feedback=True),
        Block("voices", {"real": 2, "vits": 1}, "same_speaker"),
        arms=["a", "b"],
        clips=18,
        detectors=[],
    )
    twin = simulate(study, 6, 0.7, seed=0, follow_advice=0.5)
    twin.sessions.filter(pk=twin.sessions.first().pk).update(excluded=True)
    export = tmp_path / "export"
    run("export", "--study", twin.slug, "--out", export)

    ours = compute_auc("--study", twin.slug, "--json", "--out", tmp_path / "ours")
    theirs = compute_auc("--responses", export, "--scores", export / "scores.csv", "--json")

    for key in ("human", "contrasts", "pairs", "same_speaker", "advice", "questions"):
        assert ours[key] and theirs[key] == ours[key], key
    kept = Response.objects.filter(trial__session__excluded=False, trial__block="pairs")
    right = [one.answer == ("b" if one.trial.companion_first else "a") for one in kept]
    assert ours["pairs"]["correct"] == pytest.approx(sum(right) / len(right))
    assert (ours["pairs"]["responses"], ours["pairs"]["without_exclusions"]["responses"]) == (
        20,
        24,
    )
    ticks = TrialAnswer.objects.filter(
        value="A buzz",
        response__trial__session__excluded=False,
        response__trial__stimulus__clip__condition="vits",
    )
    cues = next(one["means"] for one in ours["questions"] if one["key"] == "cues")
    buzz = next(one for one in cues if (one["condition"], one["option"]) == ("vits", "A buzz"))
    assert buzz["mean"] == pytest.approx(ticks.count() / 10)
    page = (tmp_path / "ours" / "report.html").read_text()
    assert "toy advised “fake” from a score of 0.5" in page
    assert "The main figures leave out “drill”" in page


def test_same_speaker_trials_have_their_ratings_and_reasons(compute_auc, tmp_path):
    voices = Block("voices", {"real": 2, "vits": 2}, "same_speaker", scale_steps=5)
    twin = simulate(make_design(voices), 6, 0.7, seed=0)
    clones = Response.objects.filter(trial__stimulus__clip__condition="vits")
    Response.objects.update(reason="")
    clones.update(reason="sounds robotic")

    found = compute_auc("--study", twin.slug, "--json", "--out", tmp_path)

    ratings = list(clones.values_list("rating", flat=True))
    means = {one["condition"]: one["mean"] for one in found["same_speaker"]["rating"]["means"]}
    assert set(means) == {"same", "other", "vits"}
    assert means["vits"] == pytest.approx(sum(ratings) / 12)
    taken = sum(1 if rating > 3 else 0.5 if rating == 3 else 0 for rating in ratings)
    reasons = pd.read_csv(tmp_path / "same-speaker-reasons.csv")
    assert reasons[["Given", "Taken for the same person"]].values.tolist() == [
        [12, pytest.approx(taken / 12)]
    ]


def test_pairs_heard_again_on_another_day_can_be_split_by_day(compute_auc, tmp_path):
    rows = [
        f"p{who},fake{pair},real{pair},a,{'a' if day == 'late' or pair % 2 else 'b'},{day}"
        for who in range(6)
        for day in ("early", "late")
        for pair in range(4)
    ]
    (path := tmp_path / "pairs.csv").write_text(
        "\n".join(["participant,clip_a,clip_b,fake,answer,day", *rows])
    )

    found = compute_auc("--pairs", path, "--by", "day", "--json")["pairs"]

    assert (found["responses"], found["correct"]) == (24, 0.5)
    assert {one["group"][0]: one["correct"] for one in found["by"]["day"]} == {
        "early": 0.5,
        "late": 1,
    }


def test_training_on_single_clips_is_not_the_headline_of_a_test_on_pairs(compute_auc, tmp_path):
    study = make_design(Block("training", each(1), feedback=True), pairs(2))
    twin = simulate(study, 5, 0.7, seed=0)

    found = compute_auc("--study", twin.slug, "--json", "--by", "condition", "--out", tmp_path)

    assert (found["responses"], found["pairs"]["responses"]) == (0, 20)
    assert "We analysed 5 simulated listeners" in (tmp_path / "report.html").read_text()


def test_an_arm_outside_the_headline_is_still_compared_and_accounted_for(compute_auc):
    study = make_design(
        Block("plain", each(2), arms=("a",)),
        Block("told", each(2), arms=("b",), feedback=True),
        arms=["a", "b"],
    )

    found = compute_auc("--study", simulate(study, 4, 0.7, seed=0).slug, "--json")

    assert [(one["first"], one["second"]) for one in found["contrasts"]] == [("told", "plain")]
    lost = {step["step"]: step["participants"] for step in found["flow"]}
    assert (lost["Blocks outside the headline"], lost["Analysed"]) == (-2, 2)


def test_figures_from_a_game_with_feedback_say_so(compute_auc):
    twin = simulate(make_design(Block("game", each(2), feedback=True)), 2, 0.7, seed=0)

    assert any(
        "told the truth" in one for one in compute_auc("--study", twin.slug, "--json")["caveats"]
    )


@pytest.mark.parametrize(
    ("blocks", "listeners", "said"),
    [
        ([pairs(1)], 1, "One listener is too few"),
        ([pairs(2, headline=False)], 2, "None of the answers so far counts"),
        ([Block("voices", {"real": 2, "vits": 1}, "same_speaker")], 2, "for a clone"),
        ([advised(1, headline=False)], 2, "balanced accuracy went from"),
    ],
)
def test_results_open_in_the_admin_without_single_clips(admin_client, blocks, listeners, said):
    twin = simulate(make_design(*blocks, arms=["a", "b"]), listeners, 0.7, seed=0)

    page = admin_client.get(reverse("study-results", args=[twin.pk]), {"by": "condition"})

    assert said in page.content.decode()
    assert '<option value="arm">Arm</option>' in page.content.decode()
