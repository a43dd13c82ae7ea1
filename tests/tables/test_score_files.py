import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from detector.errors import InputError
from studyapp.tables.ids import match_ids
from studyapp.tables.score_files import read_score_files
from studyapp.tables.vocabulary import parse_values


@pytest.fixture
def read(tmp_path):
    def read(text, *options):
        (tmp_path / "mine.txt").write_text(text, encoding="utf-8")
        return read_score_files([tmp_path / "mine.txt"], *options).frame.to_numpy().tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "007 -0.5\nb 2e1\n",
        "\ufeff007\t-0,5\r\n\r\nb\t20\r\n",
        "007   -0,5\nb  20\n",
        "007,-0.5\nb,20\n",
        "007 - bonafide -0.5\nb A01 spoof 20\n",
        "filename\tcm-score\n007\t-0.5\nb\t20\n",
        "Run 2\nclip,score\n007,-0.5\nb,20\n",
        '"id" "score"\n"007" -0.5\n"b" 20\n',
    ],
)
def test_scores_with_or_without_a_header(read, text):
    assert read(text) == [["007", "mine", -0.5], ["b", "mine", 20]]


def test_higher_is_real_turns_scores_round(read):
    assert read("Part 1\\7.wav 3\n", "real") == [["Part 1/7.wav", "mine", -3]]


def test_blank_and_repeated_scores_are_named(read, tmp_path):
    assert read("clip,detector,score\na,x,1\na,x,1\na,y,2\nb,x,\n") == [
        ["a", "x", 1],
        ["a", "y", 2],
    ]
    blank, repeated = read_score_files([tmp_path / "mine.txt"]).notes
    assert re.search("no score.*left out.*'b'", blank)
    assert re.search("repeat.*left out.*'a'", repeated)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a 1\nb 2\na 3\n", 'row 3: clip "a" already has another score'),
        ("a 1\nb 2\nc\n", "row 3: .* is not an id and a score"),
        ("a,1,87\nb,0,12\n", "three fields on a line"),
        ("a,1\nb,2\nc,0,12\n", "row 3: .* is not an id and a score"),
        ("a 1\nb inf\n", "row 2: .* is not a finite number"),
    ],
)
def test_a_bad_score_is_refused_by_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("theirs", "ours", "expected"),
    [
        (["a"], ["real/a.wav", "real/b.wav"], {"a": "real/a.wav"}),
        (
            ["C:\\data\\real\\a.FLAC"],
            ["real/a.wav", "fake/a.wav"],
            {"C:\\data\\real\\a.FLAC": "real/a.wav"},
        ),
        (["a.wav"], ["real/a.wav", "fake/a.wav"], {}),
        (["real/a.wav", "fake/a.wav"], ["a"], {}),
        (["real/a.wav"], ["fake/a.wav"], {}),
        (["a.wav", "a"], ["a.wav", "b.wav"], {"a.wav": "a.wav"}),
        (["take.1", "take.2"], ["take.1.wav", "take.3.wav"], {"take.1": "take.1.wav"}),
        (["7"], ["007.wav"], {}),
        (["7.0", "7.10"], ["7.wav", "7.1"], {"7.0": "7.wav"}),
    ],
)
def test_ids_match_only_where_unambiguous(theirs, ours, expected):
    assert match_ids(theirs, ours) == expected


@given(
    scores=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=6),
    line=st.sampled_from(["{} {!r}", "{}\t{!r}", "{},{!r}", "{};{!r}", "{} A01 spoof {!r}"]),
)
def test_any_scores_read_back_exactly(tmp_path_factory, scores, line):
    path = tmp_path_factory.mktemp("scores") / "mine.txt"
    expected = {f"{number:03}": score for number, score in enumerate(scores)}
    path.write_text("\n".join(line.format(*pair) for pair in expected.items()))
    assert read_score_files([path]).frame.set_index("clip")["score"].to_dict() == expected


@pytest.mark.parametrize(
    "text",
    [
        'a,"0,25"\nb,"0,75"\n',
        "a 25%\nb 75%\n",
        '{"a": 0.25, "b": 0.75}',
        '{"file": "a", "score": 0.25}\n{"file": "b", "score": 0.75}\n',
        ",clip,is_fake,duration,output\n0,a,0,3.5,0.25\n1,b,1,2.5,0.75\n",
        "clip,p_real,p_fake\na,0.75,0.25\nb,0.25,0.75\n",
        "clip,bonafide_logit,spoof_logit\na,2,2.25\nb,3,3.75\n",
        "clip,prob_real\na,-0.25\nb,-0.75\n",
        "clip,model,score\na,real,0.25\nb,vits,0.75\n",
    ],
)
def test_scores_in_other_layouts(read, text):
    assert read(text) == [["a", "mine", 0.25], ["b", "mine", 0.75]]


@pytest.mark.parametrize(
    ("scores", "expected"),
    [([0.75, 1, 0.5, 0.625], [0.25, 1, 0.5, 0.625]), ([0.5, 1, 0.625, 0.75], None)],
)
def test_a_prediction_turns_only_its_own_probability(read, scores, expected):
    rows = zip("abcd", ["real", "fake"] * 2, scores, strict=True)
    text = "clip,prediction,confidence\n" + "".join(f"{c},{p},{s}\n" for c, p, s in rows)
    assert [row[2] for row in read(text)] == (expected or scores)


def test_a_threshold_and_cross_fitting_are_kept(tmp_path):
    (tmp_path / "scores.csv").write_text(
        "clip,detector,score,trained_on_corpus,threshold\na,x,1,1,\na,y,2,0,0.5\n"
    )
    (tmp_path / "clips.csv").write_text("clip,loudness\na,0.5\nb,0.25\n")
    found = read_score_files([tmp_path], "real")
    assert (found.trained_on_corpus, found.thresholds) == ({"x"}, {"y": -0.5})
    assert found.frame["detector"].tolist() == ["x", "y"] and "clips.csv" in found.notes[0]


def test_a_code_for_a_failed_clip_is_not_taken_for_a_score(read, tmp_path):
    with pytest.raises(InputError, match=r"row 3: score .*-999.* a clip that failed"):
        read("clip,score\na,0.2\nb,-999\nc,0.9\n")

    found = read_score_files([tmp_path / "mine.txt"], values={"score": {"-999": ""}})
    assert found.frame["clip"].tolist() == ["a", "c"]
    assert [row[-1] for row in read("clip,score\na,412\nb,-999\n")] == [412, -999]


@pytest.mark.parametrize("header", ["Model B", "p_fake"])
def test_a_code_for_a_failed_clip_is_caught_in_any_column_of_scores(tmp_path, header):
    path, first = tmp_path / "wide.csv", "p_real" if header == "p_fake" else "Model A"
    path.write_text(f"clip,{first},{header}\na,0.8,0.2\nb,0.4,-999\nc,0.1,0.9\n")
    with pytest.raises(InputError, match=f"row 3: {header} .*a clip that failed") as refusal:
        read_score_files([path], values={})

    cure = parse_values(re.findall(r"--value (\S+=)", str(refusal.value)))
    scores = read_score_files([path], values=cure).frame
    last = scores[scores["detector"] == scores["detector"].iloc[-1]]
    assert last[["clip", "score"]].to_numpy().tolist() == [["a", 0.2], ["c", 0.9]]
