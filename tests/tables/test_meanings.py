"""What a column of answers, sureness or ratings is taken to mean."""

import pytest
from django.core.management import CommandError
from sklearn.metrics import roc_auc_score

from detector.errors import InputError
from studyapp.datasets.from_files import read_answers
from studyapp.tables.vocabulary import parse_values
from tests.reports.parts import rows_of

WORDS = ["Definitely human", "Probably human", "Maybe human", "Maybe AI", "Probably AI"]
WORDS.append("Definitely AI")


@pytest.fixture
def run(auc, trials):
    def run(*options, **columns):
        trials[["participant", "clip", "label"]].assign(**columns).to_csv("t.csv", index=False)
        return auc("--responses", "t.csv", *options)

    return run


def area(trials, values):
    return pytest.approx(roc_auc_score(trials["label"] == "fake", values))


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (lambda t: {"rating": t["rating"]}, []),
        (lambda t: {"rating": 7 - t["rating"]}, ["--rating-higher-is", "real"]),
        (lambda t: {"response": 7 - t["rating"]}, ["--rating-higher-is", "real"]),
        (lambda t: {"rating": 7 - t["rating"], "answer": t["answer"]}, []),
        (lambda t: {"confidence": 7 - t["rating"], "answer": t["answer"]}, []),
        (lambda t: {"rating": (t["rating"] * 20 - 20).astype(str) + " %"}, []),
        (lambda t: {"rating": t["rating"].astype(str) + " - some words"}, []),
        (lambda t: {"rating": [WORDS[n - 1] for n in t["rating"]]}, []),
        (lambda t: {"answer": [WORDS[n - 1] for n in t["rating"]]}, []),
        (lambda t: {"answer": t["answer"], "How confident are you?": t["confidence"]}, []),
        (
            lambda t: {
                "answer": t["answer"].map({"real": "F", "fake": "J"}),
                "confidence": t["confidence"].map({1: "low", 2: "Medium", 3: "HIGH"}),
            },
            ["--value", "answer:f=real", "--value", "answer:j=fake"],
        ),
    ],
)
def test_one_scale_in_many_forms(run, trials, columns, options):
    human = run(*options, **columns(trials))["human"]
    assert human["auc"] == area(trials, trials["rating"])
    assert human["binary_auc"] == area(trials, trials["answer"] == "fake")


@pytest.mark.parametrize(
    "words", [None, ["Surely real", "real", "Not sure", "fake", "Surely fake"]]
)
def test_the_middle_of_a_scale_counts_half(run, trials, words):
    five = trials["rating"].clip(upper=5)
    human = run(rating=[words[n - 1] for n in five] if words else five)["human"]
    called_fake = (five > 3) + (five == 3) / 2
    assert human["auc"] == area(trials, five)
    assert human["false_alarm_rate"] == pytest.approx(called_fake[trials["label"] == "real"].mean())


def test_a_scale_whose_top_nobody_used(run, trials):
    found = run("--rating-scale", "1-8", rating=trials["rating"])
    assert found["human"]["binary_auc"] == area(trials, trials["rating"] > 4)


def test_a_rating_of_something_else_is_named_and_left_alone(run, trials):
    found = run(answer=trials["answer"], rating=[1, 2, 3, 4, 5, 5] * 10)
    assert found["human"]["auc"] == area(trials, trials["answer"] == "fake")
    assert '"rating" is not used' in found["notes"]


def test_sureness_that_nearly_follows_the_answers_is_asked_about(run, trials):
    slipped = trials["rating"].copy()
    slipped[trials.index[trials["rating"] == 6][0]] = 1
    with pytest.raises(CommandError, match=r"rating=confidence.*confidence=confidence"):
        run(answer=trials["answer"], confidence=slipped)
    found = run("--column", "confidence=confidence", answer=trials["answer"], confidence=slipped)
    assert found["human"]["auc"] == area(trials, slipped.where(trials["rating"] > 3, -slipped))


@pytest.mark.parametrize(
    ("columns", "options", "question"),
    [
        (lambda t: {"answer": t["rating"]}, [], "--rating-higher-is fake or"),
        (lambda t: {"rating": t["rating"].replace(2, -1)}, [], '"-1" lies far'),
        (lambda t: {"rating": t["rating"].replace(2, 99)}, [], '"99" lies far'),
        (lambda t: {"Rating (1-5)": t["rating"]}, [], '"6" is outside the scale'),
        (lambda t: {"answer": t["label"], "response": t["answer"]}, [], "always equals the label"),
        (lambda t: {"answer": "not real"}, [], "--value answer:CELL=fake"),
        (
            lambda t: {"answer": t["answer"], "rating": t["rating"]},
            ["--rating-higher-is", "real"],
            "is higher where the answer",
        ),
        (
            lambda t: {"answer": t["rating"] % 3},
            ["--value", "answer:1=real", "--value", "answer:2=fake"],
            '"0" could mean real or fake',
        ),
    ],
)
def test_a_doubt_is_a_question(run, trials, columns, options, question):
    with pytest.raises(CommandError, match=question):
        run(*options, **columns(trials))


def test_row_numbers_are_not_taken_for_clips(auc, trials):
    rows = trials.assign(clip=trials["clip"].str[:2]).rename(columns={"clip": "what"})
    rows.rename_axis("id").to_csv("t.csv")
    with pytest.raises(CommandError, match='"id" may not be the clip'):
        auc("--responses", "t.csv")
    assert auc("--responses", "t.csv", "--column", "clip=what")["clips"] == 10


def test_a_reader_who_speaks_is_not_taken_for_the_listener(auc, trials):
    rows = trials.rename(columns={"participant": "who"}).assign(reader=trials["clip"].str[1])
    rows.to_csv("t.csv", index=False)
    with pytest.raises(CommandError, match='"reader" may not be the participant'):
        auc("--responses", "t.csv")


def test_the_columns_of_a_design_are_kept(tmp_path, trials):
    extra = {"Arm": "trained", "Block": "test", "First answer": "AI", "advice": "Bona fide"}
    trials.assign(**extra).to_csv(tmp_path / "t.csv", index=False)
    rows = rows_of(read_answers([tmp_path / "t.csv"])).headline
    kept = rows[["arm", "block", "first_answer", "advice"]].drop_duplicates()
    assert kept.to_numpy().tolist() == [["trained", "test", "fake", "real"]]
    # What was said after the advice is not the listeners' own.
    assert rows["said_fake"].all() and "rating" not in rows
    assert rows["final_rating"].astype(float).tolist() == trials["rating"].tolist()


@pytest.mark.parametrize("options", [["answer=fake"], ["answer:1=fake", "answer:1=real"]])
def test_a_malformed_value_is_refused(options):
    with pytest.raises(InputError, match="--value"):
        parse_values(options)


@pytest.mark.parametrize("code", [-1, 99])
def test_a_code_for_no_answer_is_noticed_among_sureness(run, trials, code):
    columns = {"answer": trials["answer"], "confidence": [code, *trials["confidence"][1:]]}
    assert f"--value confidence:{code}= " in run(**columns)["notes"]
    assert "lies far" not in run("--value", f"confidence:{code}=", **columns)["notes"]


def test_full_width_digits_are_numbers_and_a_blank_label_is_called_blank(run, trials):
    typed = trials["confidence"].map({1: "１", 2: "２．０", 3: "3"})
    found = run(answer=trials["answer"], confidence=typed)
    assert found["human"]["auc"] == area(trials, trials["rating"])
    with pytest.raises(CommandError, match="row 2: label is blank"):
        run(answer=trials["answer"], label=["", *trials["label"][1:]])


def test_a_value_that_changes_nothing_is_not_passed_over(run, trials):
    columns = {"choice": trials["answer"], "confidence": trials["confidence"]}
    with pytest.raises(CommandError, match=r"confidance:… names no column.*spelling"):
        run("--value", "confidance:1=", **columns)
    with pytest.raises(CommandError, match="as in --value answer:"):
        run("--value", "choice:real=fake", **columns)
    notes = run("--value", "confidence:99=", "--value", "confidence:3.0=4", **columns)["notes"]
    assert "confidence:99= is not used" in notes and "3.0" not in notes
