import io
import json

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError, call_command
from sklearn import metrics as sklearn


@pytest.fixture
def evaluate(tmp_path):
    def run(scores, key, *options, as_json=True):
        (tmp_path / "scores.txt").write_text(scores)
        (tmp_path / "key.txt").write_text(key)
        files = ["--scores", tmp_path / "scores.txt", "--key", tmp_path / "key.txt"]
        out = io.StringIO()
        arguments = [*files, *options, *["--json"] * as_json]
        call_command("evaluate", *map(str, arguments), stdout=out, stderr=io.StringIO())
        return json.loads(out.getvalue()) if as_json else out.getvalue()

    return run


@pytest.fixture(scope="module")
def trials():
    """As in ASVspoof 2021 LA, with higher scores meaning real."""
    generator = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "clip": [f"LA_E_{number:07}" for number in range(600)],
            "attack": generator.choice(["bonafide", "A07", "A08"], 600),
            "codec": generator.choice(["none", "gsm"], 600),
            "subset": generator.choice(["eval", "progress"], 600),
        }
    )
    means = frame["attack"].map({"bonafide": 1, "A07": -2, "A08": 0}) + (frame["codec"] == "gsm")
    return frame.assign(score=generator.normal(means), fake=frame["attack"] != "bonafide")


def files(trials):
    rows = list(trials.itertuples())
    labels = {True: "spoof", False: "bonafide"}
    return (
        "".join(f"{row.clip} {row.score!r}\n" for row in rows),
        "".join(
            f"LA_01 {row.clip} {row.codec} - {row.attack} {labels[row.fake]} notrim {row.subset}\n"
            for row in rows
        ),
        "--higher-is",
        "real",
    )


def auc_of(rows):
    return pytest.approx(sklearn.roc_auc_score(rows["fake"], -rows["score"]), abs=1e-12)


@pytest.mark.parametrize("asv_layout", ["2019", "fusion"])
def test_matches_the_official_code_on_real_scores(shared, evaluate, tmp_path, asv_layout):
    folder = shared / "data/metrics"
    asv = folder / "asvspoof5_fusion_dev_scores_label.csv"
    expected = json.loads((folder / "asvspoof5_fusion_dev_expected.json").read_text())
    rows = pd.read_csv(asv, dtype=str).rename_axis("filename")
    kinds = rows["sasv_label"].map({"0.0": "spoof", "1.0": "target", "2.0": "nontarget"})
    if asv_layout == "2019":
        (asv := tmp_path / "asv.txt").write_text("\n".join("A " + kinds + " " + rows["asv_score"]))
    scores = rows["cm_score"].rename("cm-score").to_csv(sep="\t")
    key = kinds.where(kinds == "spoof", "bonafide").rename("cm-label").to_csv(sep="\t")

    found = evaluate(scores, key, "--higher-is", "real", "--asv-scores", asv)

    assert found["eer"] == found["eer_official"]
    found |= {"n_bonafide": found["n_real"], "n_spoof": found["n_fake"]}
    names = ["asv_pmiss", "asv_pfa", "asv_pfa_spoof", "asv_eer"]
    found |= dict(zip(names, found["asv"].values(), strict=True))
    del expected["asv_threshold"]
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-9)


def test_the_official_subset_is_the_default(evaluate, trials):
    found = evaluate(*files(trials))
    assert found["auc"] == auc_of(trials[trials["subset"] == "eval"])
    assert "Only the subset eval" in found["warnings"][0]
    assert evaluate(*files(trials), "--where", "subset=eval,progress")["auc"] == auc_of(trials)


def test_an_attack_divides_the_fakes_and_a_codec_both_classes(evaluate, trials):
    found = evaluate(*files(trials), "--by", "attack", "--by", "codec")
    aucs = {tuple(group["by"].values()): group["auc"] for group in found["groups"]}
    used = trials[trials["subset"] == "eval"]
    assert len(aucs) == 9
    assert aucs["A07", "gsm"] == auc_of(used.query("attack != 'A08' and codec == 'gsm'"))
    assert aucs["A08", None] == auc_of(used.query("attack != 'A07'"))
    assert aucs[None, "none"] == auc_of(used.query("codec == 'none'"))
    assert evaluate(*files(trials), "--where", "attack=A08")["auc"] == aucs["A08", None]


def test_seen_and_unseen_attacks(evaluate, trials):
    seen, unseen = evaluate(*files(trials), "--seen", "A01,A07")["groups"]
    assert (seen["by"], unseen["by"]) == ({"seen": "seen"}, {"seen": "unseen"})
    assert unseen["auc"] == auc_of(trials.query("subset == 'eval' and attack != 'A07'"))


def test_decisions_equal_scikit_learn_with_the_threshold_on_the_file_s_scale(evaluate, trials):
    found = evaluate(*files(trials), "--threshold", "0.7")
    used = trials[trials["subset"] == "eval"]
    for name in ("accuracy", "balanced_accuracy", "precision", "recall"):
        measure = getattr(sklearn, f"{name}_score")
        assert found[name] == pytest.approx(measure(used["fake"], used["score"] <= 0.7))


KEY = "clip,label,snr\na.wav,real,10\nb.wav,fake,10\nc.wav,fake,-5\nd.wav,real,5\n"


def test_what_is_missing_or_undefined_is_said(evaluate):
    found = evaluate("a 0.5\nb 0.5\nc 0.5\nz 1\n", KEY, "--by", "snr", "--asv-rates", "asvspoof5")
    assert (found["eer"], found["eer_official"], found["min_tdcf_2021"]) == (0.5, 1, None)
    notes = " ".join(found["warnings"])
    assert all(words in notes for words in ("'d.wav'", "'z'", "three distinct", "probabilities"))


def test_a_group_of_one_class_is_null_with_a_reason(evaluate):
    groups = evaluate("a 1\nb 2\nc 3\nd 0\n", KEY, "--by", "SNR")["groups"]
    assert [(group["by"]["SNR"], group["auc"], group["reason"]) for group in groups] == [
        ("-5", None, "there are no real clips"),
        ("5", None, "there are no fake clips"),
        ("10", 1, ""),
    ]


def test_several_detectors_give_a_list_and_a_backward_one_a_hint(evaluate):
    right, wrong = evaluate("clip,detector,score\na,x,1\nb,x,2\na,y,2\nb,y,1\n", KEY)
    assert (right["auc"], wrong["auc"]) == (1, 0)
    assert "--higher-is" in wrong["warnings"][-1]


def test_a_second_key_supplies_the_other_class(evaluate, tmp_path):
    (reals := tmp_path / "reals.csv").write_text("file,speaker,label\na.wav,Ann,bona-fide\n")
    assert evaluate("a 1\nb 2\n", "clip,label\nb,spoof\n", "--key", reals)["auc"] == 1


@pytest.mark.parametrize(
    ("scores", "options", "cause"),
    [
        ("x 1\ny 2\n", [], "belong together"),
        ("b 1\nc 2\n", [], "0 real and 2 fake"),
        ("a 1\nb 2\n", ["--by", "codec"], "It has: 'snr'"),
        ("a 1\nb 2\n", ["--where", "snr=7"], "No clip in the key has snr '7'"),
        ("a 1\nb 2\n", ["--threshold", "nan"], "finite"),
        ("a 1\nb 2\n", ["--asv-rates", "2,2,46"], "three fractions"),
    ],
)
def test_bad_input_is_named(evaluate, scores, options, cause):
    with pytest.raises(CommandError, match=cause):
        evaluate(scores, KEY, *options)


def test_tables_and_the_det_plot_are_written(evaluate, trials, tmp_path):
    out = tmp_path / "out"
    text = evaluate(*files(trials), "--by", "attack,codec", "--out", out, as_json=False)
    area = pd.read_csv(out / "metrics.csv")["AUC"][0]
    assert area == auc_of(trials[trials["subset"] == "eval"])
    assert f"{area:.4f}" in text and "attack down, codec across" in text
    assert (out / "det.pdf").read_bytes().startswith(b"%PDF")
