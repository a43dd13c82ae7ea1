"""What a report claims where the data have structure, and what it says those claims hold for."""

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError
from django.urls import reverse
from sklearn.metrics import roc_auc_score

from studyapp.listening.flags import overrule
from studyapp.models.corpus import Clip
from studyapp.studies.simulation.run import simulate
from tests.factories import make_finished_session, make_study
from tests.reports.made_up import tables
from tests.reports.parts import skip_the_audit
from tests.studies.test_export import run


@pytest.fixture(scope="module")
def structure(shared):
    return shared / "data/structure"


@pytest.fixture(scope="module")
def many_sources(structure, compute_auc):
    files = "--responses", structure / "many-sources.csv", "--scores", structure / "judge.csv"
    return compute_auc(*files, "--json")


def flowing(text):
    return " ".join(text.split())


def test_an_equal_detector_does_not_win_on_its_luck_with_ten_sentences(structure, compute_auc):
    found = compute_auc(
        "--responses", structure / "sentences.csv", "--scores", structure / "sentences-scores.csv",
        "--json",
    )  # fmt: skip
    assert found["clustered_by"] == ["participant", "speaker", "sentence"]
    assert found["detectors"]["equal"]["verdict"] == "unclear"
    assert "other listeners, voices and sentences" in found["holds_for"]


def test_a_shared_transcript_is_a_shared_sentence(structure, json_of):
    rows = pd.read_csv(structure / "sentences.csv")
    words = rows.pop("sentence").radd("This is ")
    written = words.where(rows["label"] == "real", words.str.upper() + "!")

    by_text, by_id = (
        json_of(rows.assign(**one)) for one in ({"Transcript": written}, {"sentence": words})
    )

    assert by_text["human"]["ci"] == pytest.approx(by_id["human"]["ci"])
    assert json_of(rows.assign(text="Real or fake?"))["clustered_by"] == ["participant", "speaker"]


def test_one_big_voice_does_not_void_the_study(many_sources):
    low, high = many_sources["human"]["ci"]
    assert many_sources["human"]["verdict"] == "better than chance" and high - low < 0.1
    assert "voice lj" in many_sources["holds_for"]


def test_a_system_is_set_against_its_own_real_clips(many_sources):
    found = many_sources["human"]["by_condition"]
    expected = {
        "hifigan-copy": (0.507, 0.755),
        "f5-tts": (0.707, 0.774),
        "styletts2-lj": (0.707, 0.754),
    }
    for name, both in expected.items():
        assert (found[name]["auc"], found[name]["matched"]["auc"]) == pytest.approx(both, abs=5e-4)
    assert (found["f5-tts"]["matched"]["on"], found["f5-tts"]["matched"]["real_clips"]) == (
        "speaker",
        10,
    )


def test_a_system_of_other_voices_is_matched_by_sentence_or_not_at_all(json_of):
    responses, scores = tables(clips=120)
    number = responses["clip"].str[6:10].astype(int)
    said = {"real": number, "A01": number % 10, "A02": number + 1000}
    responses["sentence"] = np.select(
        [responses["condition"] == c for c in said], list(said.values())
    )
    responses["speaker"] = responses["condition"]

    found = json_of(responses, scores)

    own = responses[responses["sentence"] < 10].merge(scores[scores["detector"] == "sharp"])
    matched = found["detectors"]["sharp"]["by_condition"]["A01"]["matched"]
    assert (matched["on"], matched["real_clips"]) == ("sentence", 10)
    assert matched["auc"] == pytest.approx(roc_auc_score(own["label"] == "fake", own["score"]))
    assert found["human"]["by_condition"]["A02"]["matched"] is None
    assert "only for these 3 voices" in found["holds_for"]


def test_a_yes_or_no_judge_has_its_true_rates(many_sources):
    judge = many_sources["detectors"]["judge"]
    rates = [judge["own_threshold"][rate] for rate in ("miss_rate", "false_alarm_rate")]
    assert rates == pytest.approx([0.3253, 0.58], abs=5e-5)
    assert (judge["miss_rate"], judge["eer"], judge["verdict"]) == (None, None, "listeners")


@pytest.mark.parametrize(
    ("header", "words", "options"),
    [
        ("Answer", ("Human", "AI"), ["--higher-is", "real"]),
        ("prediction", ("bonafide", "spoof"), []),
        ("said_fake", ("no", "yes"), []),
        ("score", ("0", "1"), []),
        ("score", ("1", "0"), ["--higher-is", "real"]),
        (
            "predicted",
            ("LABEL_0", "LABEL_1"),
            ["--value=prediction:LABEL_0=real", "--value=prediction:LABEL_1=fake"],
        ),
    ],
)
def test_a_judge_s_answers_are_read_however_they_are_written(json_of, header, words, options):
    responses, scores = tables()
    sharp = scores[scores["detector"] == "sharp"].set_index("clip")["score"] > 1
    answers = pd.DataFrame(
        {"clip": sharp.index, header: np.array(words)[1 * sharp], "seconds": 1.5}
    )

    [judge] = json_of(responses, answers, *options)["detectors"].values()

    fakes = responses.loc[responses["label"] == "fake", "clip"]
    assert judge["own_threshold"]["hit_rate"] == pytest.approx(fakes.map(sharp).mean())


def test_a_judge_s_codes_are_not_guessed(json_of):
    responses, scores = tables()
    answers = scores[["clip"]].drop_duplicates().assign(answer=lambda rows: rows.index % 2)
    with pytest.raises(CommandError, match="--value answer:"):
        json_of(responses, answers)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_threshold_is_on_the_scale_of_its_file(json_of, sign):
    responses, scores = tables()
    options = f"--threshold=sharp={sign * 1.5}", "--higher-is", "fake" if sign > 0 else "real"

    found = json_of(responses, scores.assign(score=sign * scores["score"]), *options)["detectors"]

    reals = responses[responses["label"] == "real"].merge(scores[scores["detector"] == "sharp"])
    alarms = found["sharp"]["own_threshold"]["false_alarm_rate"]
    assert alarms == pytest.approx((reals["score"] >= 1.5).mean()) and alarms > 0
    assert found["blunt"]["own_threshold"] is None


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("--threshold=sharp=high", "DETECTOR=NUMBER"),
        ("--threshold=dull=1", "sharp, blunt"),
        ("--equivalent-within=5", "0.05"),
    ],
)
def test_a_bad_threshold_or_margin_is_refused(json_of, option, said):
    with pytest.raises(CommandError, match=said):
        json_of(*tables(), option)


def test_a_condition_s_verdict_is_corrected_across_conditions(json_of):
    found = json_of(*tables(40, 720, attacks=17))["detectors"]
    each_one = [one for detector in found.values() for one in detector["by_condition"].values()]
    gaps = sorted((one["like_for_like"] for one in each_one), key=lambda gap: gap["p"])

    assert gaps[0]["p_across_conditions"] == pytest.approx(34 * gaps[0]["p"])
    assert any(gap["p_holm"] < 0.05 < gap["p_across_conditions"] for gap in gaps)
    for one in each_one:
        assert (one["verdict"] != "unclear") == (one["like_for_like"]["p_across_conditions"] < 0.05)


def test_equivalence_is_two_one_sided_tests(json_of, saved, compute_auc):
    responses, scores = tables(60, 300)
    responses["arm"] = responses["participant"].str[-1].astype(int) % 2
    [contrast] = json_of(responses, None, "--by", "arm")["contrasts"]
    assert contrast["equivalent"] is None
    # With this many degrees of freedom, a 90 % interval is about five sixths of a 95 % one.
    edge = abs(contrast["estimate"]) + (contrast["ci"][1] - contrast["estimate"]) * 5 / 6

    for margin, is_close in ((edge * 1.03, True), (edge * 0.97, False)):
        found = json_of(responses, scores, "--by", "arm", f"--equivalent-within={margin}")
        assert found["contrasts"][0]["equivalent"] is is_close
        assert found["detectors"]["sharp"]["equivalent"] is False
    answers, scores = saved(responses, scores)
    text = flowing(
        compute_auc("--responses", answers, "--scores", scores, "--equivalent-within=0.3")
    )
    assert "show that listeners and blunt are equivalent within 0.3" in text


@pytest.mark.django_db
def test_a_study_short_of_its_target_says_so_until_it_is_not(
    compute_auc, admin_client, monkeypatch
):
    skip_the_audit(monkeypatch)
    study = make_study(target_sessions=2, detectors=[])
    make_finished_session(study)

    early = compute_auc("--study", study.slug, "--json")
    page = admin_client.get(reverse("study-results", args=[study.pk])).content.decode()
    make_finished_session(study)
    late = compute_auc("--study", study.slug, "--json")

    assert (early["short_of_target"], late["short_of_target"]) == (True, False)
    assert "1 of the 2 sessions" in page and "less trustworthy" in " ".join(early["caveats"])
    assert "trustworthy" not in " ".join(late["caveats"])


@pytest.mark.django_db
@pytest.mark.usefixtures("blank_figures")
def test_confounds_and_exclusions_by_hand_reach_the_report(compute_auc, admin_user, tmp_path):
    study = make_study(detectors=[])
    for label in ("real", "fake"):
        Clip.objects.filter(label=label).update(speaker=label)
    sessions = [make_finished_session(study) for _ in range(2)]
    overrule(sessions[0], True, "Asleep.", admin_user)

    found = compute_auc("--study", study.slug, "--json", "--out", tmp_path)

    caveats = " ".join(found["caveats"])
    assert "share few speakers" in caveats and "do as well as the listeners" in caveats
    assert "excluded 1 finished session by hand" in (tmp_path / "report.html").read_text()


@pytest.mark.django_db
def test_an_export_keeps_the_sentences_that_its_intervals_allow_for(
    compute_auc, tmp_path, monkeypatch
):
    skip_the_audit(monkeypatch)
    study = make_study(clips=12, count=6, detectors=[])
    Clip.objects.update(speaker="")
    twin = simulate(study, 6, 0.7, seed=0)
    run("export", "--study", twin.slug, "--out", tmp_path)

    ours = compute_auc("--study", twin.slug, "--json")
    theirs = compute_auc("--responses", tmp_path / "responses.csv", "--json")

    assert ours["clustered_by"] == theirs["clustered_by"] == ["participant", "clip", "sentence"]
    assert ours["human"] == theirs["human"]


def test_a_winner_on_one_kind_of_fake_is_named_though_there_is_none_on_all(saved, compute_auc):
    responses, scores = tables(60, 300)
    sharp = scores[scores["detector"] == "sharp"]
    is_hard = sharp["clip"].isin(responses.loc[responses["condition"] == "A02", "clip"])

    answers, scores = saved(responses, sharp.assign(score=sharp["score"] - 1.9 * is_hard))
    text = flowing(compute_auc("--responses", answers, "--scores", scores))

    assert "no clear difference between listeners and sharp" in text
    assert "On A01, sharp did better" in text and "On A02, sharp did worse" in text
