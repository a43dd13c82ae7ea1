import io
import json
import random
import shutil

import pytest
from django.core.management import CommandError, call_command
from scipy import stats

from detector.errors import InputError
from studyapp.corpus.phonemes.lexicon import Lexicon
from studyapp.corpus.phonemes.reader import Reader

CMU = """;;; a comment
THE  DH AH0
THE(2)  DH IY0
CAT  K AE1 T
CAT'S  K AE1 T S  # possessive
SAT  S AE1 T
"""
URDU = "کتاب\tK I T_D AA B\nکی\tK II\nغَم\t7 A M\n"
needs_espeak = pytest.mark.skipif(
    not shutil.which("espeak-ng"), reason="needs espeak-ng: `apt-get install espeak-ng`"
)


@pytest.fixture
def file(tmp_path):
    def write(text, name="text.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def phonemes(file):
    def run(text, reference, *arguments, as_json=True):
        out = io.StringIO()
        paths = [file(text), "--reference", file(reference, "reference.txt")]
        arguments = [*paths, *arguments, *["--json"] * as_json]
        call_command("phonemes", *map(str, arguments), stdout=out, stderr=io.StringIO())
        return json.loads(out.getvalue()) if as_json else out.getvalue()

    return run


def test_a_case_worked_by_hand(phonemes):
    result = phonemes("A-B-C-B\nB-E", "A-B-C-A-B-C\nA-A-B-D")
    assert (result["missing_phonemes"], result["extra_phonemes"]) == (["D"], ["E"])
    assert result["phoneme_cover"] == 3 / 4
    # ABC twice, BCA, CAB, AAB and ABD; the text has ABC.
    assert (result["triphone_cover"], result["weighted_triphone_cover"]) == (1 / 5, 2 / 6)
    # A B C D E rank 1 2 3 4 5 in the reference, and 3 1 3 5 3 in the text.
    assert result["mean_rank_difference"] == pytest.approx((2 + 1 + 0 + 1 + 2) / 5)


@pytest.mark.parametrize("seed", range(3))
def test_correlations_equal_scipys(phonemes, seed):
    generator = random.Random(seed)
    theirs = [generator.randint(1, 30) for _ in range(40)]
    ours = [max(0, count + generator.randint(-9, 9)) for count in theirs]
    texts = ("-".join(f"P{p}" for p, n in enumerate(c) for _ in range(n)) for c in (ours, theirs))
    result = phonemes(*texts)
    for name, test in [("spearman", stats.spearmanr), ("kendall", stats.kendalltau)]:
        found = (result[name]["estimate"], result[name]["p"])
        assert found == pytest.approx(tuple(test(ours, theirs)), rel=1e-9, abs=0)


def test_an_undefined_statistic_is_null_with_a_reason(phonemes):
    result = phonemes("A-B", "A-B")
    assert result["spearman"]["estimate"] is result["triphone_cover"] is None
    assert "undefined: it takes three" in phonemes("A-B", "A-B", as_json=False)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("T_D-7-AA-M\nK-II\n", "utf-8"),
        ("T_D-7- AA–M \r\n\r\nK-II", "utf-16"),
        ("Text\tPhoneme\tPC\nغم کی\tT_D-7-AA-M\t4\nکی\tK-II\t2\n", "utf-8-sig"),
        ('id,phonemes\n2024-01-02-03-04,"T_D-7-AA-M"\nb,K-II\n', "utf-8"),
    ],
)
def test_phoneme_strings_as_people_save_them(file, text, encoding):
    sentences = Reader().read(file(text, encoding=encoding))
    assert [sentence.phonemes() for sentence in sentences] == [["T_D", "7", "AA", "M"], ["K", "II"]]


def test_a_cmu_lexicon_and_its_unknown_words(file):
    [sentence] = Reader(file(CMU, "cmu.dict")).read(file("“The cat’s” dog, cat-sat."))
    assert sentence.runs == (("DH", "AH", "K", "AE", "T", "S"), ("K", "AE", "T", "S", "AE", "T"))
    assert sentence.unknown_words == ("dog",)
    assert ("T", "S", "K") not in sentence.triphones()


def test_an_urdu_lexicon_matches_whichever_keyboard_typed_the_text(file):
    [sentence] = Reader(file(URDU, "lexicon.txt")).read(file("غم كي کِتاب۔"))
    assert "-".join(sentence.phonemes()) == "7-A-M-K-II-K-I-T_D-AA-B"


def test_the_lexicon_may_be_the_reference(phonemes, tmp_path):
    result = phonemes("the cat purrs", CMU, "--lexicon", tmp_path / "reference.txt")
    assert (result["reference"]["sentences"], result["missing_phonemes"]) == (4, ["S"])
    assert result["text"]["unknown_words"] == {"purrs": 1}


@needs_espeak
def test_espeak_keeps_each_line_to_itself(file):
    lines = ["Cat, cat. Cat!", "...", "[[fish]]", "big " * 400, "- . , ! ?  .", "church"]
    sentences = Reader(language="en-gb").read(file("\n".join(lines)))
    assert [len(sentence.phonemes()) for sentence in sentences] == [9, 3, 1200, 3]
    assert sentences[-1].phonemes() == ["tʃ", "ɜː", "tʃ"]


@needs_espeak
def test_espeak_reads_urdu_and_sets_english_aside(file):
    [sentence] = Reader(language="ur").read(file("بھائی fish کے"))
    assert (sentence.runs[0][0], sentence.runs[1][0]) == ("bʰ", "k")
    assert sentence.unknown_words == ("fɪʃ (en)",)
    with pytest.raises(InputError, match="--voices"):
        Reader(language="zz").read(file("words"))


def test_picking_covers_every_phoneme_first_and_then_balances(phonemes):
    pool = "A-A-A-A-A-A\nA-B-C\nA-B-C\nC-C-C-C\nD-A\nA-B-A-B-A"
    result = phonemes(pool, "A-B-A-B-A-B-C\nA-D", "--pick", 3)
    assert result["picked"] == ["A-B-C", "D-A", "A-B-A-B-A"]
    assert (result["phoneme_cover"], result["triphone_cover"]) == (1, 1)


def test_picking_beats_chance(phonemes):
    generator = random.Random(0)
    weights = [1 / rank**1.5 for rank in range(1, 21)]
    lines = ["-".join(generator.choices("ABCDEFGHIJKLMNOPQRST", weights, k=15)) for _ in range(200)]
    whole = "\n".join(lines)
    picked = phonemes(whole, whole, "--pick", 10)
    for _ in range(5):
        chance = phonemes("\n".join(generator.sample(lines, 10)), whole)
        assert picked["weighted_triphone_cover"] > chance["weighted_triphone_cover"]
        assert picked["mean_rank_difference"] < chance["mean_rank_difference"]


def test_the_plot_and_tables_are_written(phonemes, tmp_path):
    phonemes("A-B-$^$\nA-A", "A-B-A-C", "--out", tmp_path / "out", "--pick", 1)
    assert (tmp_path / "out/ranks.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "out/ranks.csv").read_text("utf-8-sig").splitlines()[1].startswith("A,1,2,")
    assert (tmp_path / "out/picked.txt").read_text() == "A-B-$^$\n"


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("Some well-known words.", [], "give --lexicon FILE, or --language"),
        (" \n", [], "text.txt is empty"),
        ("A-B\nB-C\nsome plain words", [], "line 3 has no hyphen-separated"),
        ("x-y-z", [], "different phoneme alphabets"),
        ("A-B\nA-B", ["--pick", 2], "Cannot pick 2 of 1"),
    ],
)
def test_bad_input_is_explained(phonemes, text, arguments, message):
    with pytest.raises(CommandError, match=message):
        phonemes(text, "A-B-C", *arguments)


@pytest.mark.parametrize(
    "text",
    [
        "at\tAE\tT\na\tAH\n",
        "Word,Pronunciation\nat,AE T\n,\na,AH\n",
        "at;AE T;checked\na;AH;checked\n",
        '"at"\t"AE T"\n"a"\t"AH"\n',
        "at\t0.99\t0.1\t1.0\t1.0\tAE T\na\t1.0\t0.2\t1.0\t1.0\tAH\n",
        "at 1.0 AE T\na 0.5 AH\n",
    ],
)
def test_a_lexicon_from_a_spreadsheet_or_an_aligner(tmp_path, text):
    (tmp_path / "lexicon").write_text(text)
    entries = Lexicon(tmp_path / "lexicon").entries()
    assert [(entry.text, entry.phonemes()) for entry in entries] == [
        ("at", ["AE", "T"]),
        ("a", ["AH"]),
    ]
