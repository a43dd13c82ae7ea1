import csv
import io
import unicodedata

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detector.errors import InputError
from studyapp.tables import files
from studyapp.tables.reader import read_table
from studyapp.tables.spreadsheets import write_csv
from studyapp.tables.vocabulary import parse_overrides

CLEAN = """participant,clip,label,confidence,reason
007,real/a.wav,real,1.5,"Café, très bien"
NA,fake/b.wav,fake,2,
José,fake/c.wav,fake,-3.25,"two
lines, ""quoted\"""
"""
EXPECTED = [
    ("007", "real/a.wav", False, 1.5, "Café, très bien"),
    ("NA", "fake/b.wav", True, 2, ""),
    ("José", "fake/c.wav", True, -3.25, 'two\nlines, "quoted"'),
]
ROWS = list(csv.reader(io.StringIO(CLEAN)))


def joined(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def with_header(header):
    return header + CLEAN[CLEAN.index("\n") :]


@pytest.fixture
def read(tmp_path):
    def read(content, required=("clip", "label"), **options):
        path = tmp_path / "clips.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, required=required, **options)

    return read


def answers(read, content):
    table = read(content, ("participant", "clip", "label"), optional=("confidence", "reason"))
    frame = table.frame
    columns = frame["participant"], frame["clip"], table.is_fake("label")
    return list(zip(*columns, table.numbers("confidence"), frame["reason"], strict=True))


DECIMAL_COMMAS = [[*row[:3], row[3].replace(".", ","), row[4]] for row in ROWS]
AS_SAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": joined(ROWS, delimiter="\t").encode("utf-16"),
    "unmarked utf-16": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "semicolons, decimal commas": joined(DECIMAL_COMMAS, delimiter=";"),
    "excel's separator line": "sep=;\n" + joined(ROWS, delimiter=";"),
    "all quoted": joined(ROWS, quoting=csv.QUOTE_ALL),
    "synonyms": with_header("Listener, File Name ,TRUTH,Confidence,reason_text"),
    "label words": CLEAN.replace(",real,", ",Bona-Fide,").replace(",fake,", ", SPOOF ,"),
    "ones and zeros": with_header("subject,file,is_real,confidence,reason")
    .replace(",real,", ",1,")
    .replace(",fake,", ",FALSE,"),
    "title and blank rows": "Pilot, day 2\n\n" + CLEAN.replace("\nNA", "\n\n,,,,\nNA") + "\n\n",
    "backslashes": CLEAN.replace("/", "\\"),
    "spaces round quotes": CLEAN.replace(',"Caf', ', "Caf').replace('bien"', 'bien"  '),
    "short row": CLEAN.replace("2,\n", "2\n"),
    "spare columns": joined([*row, "", ""] for row in ROWS),
    "joined files": joined([*ROWS[:2], ROWS[0], *ROWS[2:]]),
    "mac accents": CLEAN.replace("José", unicodedata.normalize("NFD", "José")),
    "id as a formula": CLEAN.replace("007", '"=""007"""'),
}


@pytest.mark.parametrize("variant", AS_SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(read, variant):
    assert answers(read, AS_SAVED[variant]) == EXPECTED


def test_the_table_is_found_on_any_sheet_of_a_workbook(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on the pilot"])
    sheet = book.create_sheet()
    for row in [["Answers"], [], ROWS[0], *([*r[:3], float(r[3]), r[4]] for r in ROWS[1:])]:
        sheet.append(row)
    sheet["A4"], sheet["A4"].number_format = 7, "000"
    book.save(file)
    assert answers(read, file.getvalue()) == EXPECTED


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("آواز میں سانس کي کوئي آواز نہيں تھي اور لہجہ عجيب تھا".replace("ی", "ي"), "cp1256"),
     ("Голос звучит слишком ровно и без дыхания", "cp1251"),
     ("声音太机械了", "gb18030"), ("感觉不自然", "gb18030"), ("목소리가 너무 기계적이다", "cp949")],
)  # fmt: skip
def test_another_code_page_is_recognised_and_named(read, caplog, text, encoding):
    table = read(f"clip,label,text\na,real,{text}\n".encode(encoding))
    assert table.frame["text"].tolist() == [text]
    assert encoding in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\nclip,label\na,real\n\nb,reel\n", 'row 5: label "reel" is not one of real, fake'),
        ("clip,label\na,1\nb,0\n", "row 2: .* rename the column to is_fake if 1 means fake"),
        ("clip,label\na,\n", "row 2: label is blank"),
        ("clip,kind\na,real\n", "has no label column. Its columns are 'clip', 'kind'"),
        ("file,filename,label\na,b,real\n", '"file" and "filename" could each be the clip'),
        ("clip,label\na,real,3\n", "row 2 has 3 cells but the header has 2"),
        ('clip,label,text\na,real,"oh\nb,fake,no\n', "row 2: a quotation mark"),
        ('clip,label,text\na,real,"oh\nb,fake,"no\nc,real,x\n', "row 2: a quotation mark"),
        ("clip,label\n", "a header but no rows"),
        (" \n", "is empty"),
        (b"RIFF\x00\x00\x01WAVE", "not a table"),
        (b"PK\x03\x04 cut short", "not an Excel workbook"),
        ("clip,label\na,\x1b[2Jx\n", r'"\\u001b\[2Jx"'),
    ],
)
def test_an_error_names_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"clips.csv.*{message}"):
        read(content).is_fake("label")


@pytest.mark.parametrize("header", ["real_or_fake", "not_fake", "human_answer"])
def test_a_name_that_only_mentions_a_label_does_not_explain_a_one(read, header):
    table = read(f"clip,{header}\na,1\n", overrides={"label": header})
    with pytest.raises(InputError, match="could mean real or fake"):
        table.is_fake("label")


@pytest.mark.parametrize(
    ("cells", "message"),
    [('"1,234"', "thousands"), ("inf", "finite"), ("85%", "finite"), ("NA", "finite")],
)
def test_doubtful_numbers_are_refused(read, cells, message):
    with pytest.raises(InputError, match=f"row 3: .*{message}"):
        read(f"clip,score\na,1.5\nb,{cells}\n", ("clip", "score")).numbers("score")


def test_ones_and_zeros_as_numpy_saves_them(read):
    table = read("clip,is_fake\na,1.000000000000000000e+00\nb,0.000000000000000000e+00\n")
    assert table.is_fake("label").tolist() == [True, False]


def test_decimal_commas_become_points_only_in_columns_of_numbers(read):
    table = read("clip;label;snr;size;takes\n1,5;real;2,5;1,250;1,2\n2;fake;-5;7;1,2,3\n")
    assert table.frame.iloc[0].tolist() == ["1,5", "real", "2.5", "1,250", "1,2"]


def test_blanks_pass_only_when_allowed(read):
    table = read("clip,said_fake,score\na,,NA\nb,1,2\n", ("clip", "answer", "score"))
    assert table.is_fake("answer", allow_blank=True).isna().tolist() == [True, False]
    assert table.numbers("score", allow_blank=True).isna().tolist() == [True, False]
    with pytest.raises(InputError, match="row 2: said_fake is blank"):
        table.filled("answer")


def test_an_override_wins_and_a_mistyped_one_is_refused(read):
    content, required = "participant,Worker ID,clip\nx,w1,a\n", ("participant", "clip")
    table = read(content, required, overrides=parse_overrides(["participant=worker_id"]))
    assert table.frame.iloc[0].to_dict() == {"participant_2": "x", "participant": "w1", "clip": "a"}
    with pytest.raises(InputError, match='no column "wroker"'):
        read(content, required, overrides={"participant": "wroker"})
    with pytest.raises(InputError, match="write it like"):
        parse_overrides(["worker_id"])


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="over 2 rows"):
        read("clip,label\n" + "a,real\n" * 3)


def test_too_many_columns_or_bytes_are_refused(read, monkeypatch):
    with pytest.raises(InputError, match="over 2,000 columns"):
        read("clip,label" + ",x" * 2000 + "\na,real\n")
    monkeypatch.setattr(files, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="MB, the limit for a table"):
        read("clip,label\na,real\n")


def test_real_listeners_answers_load_as_they_are(shared):
    table = read_table(
        shared / "data/voicewukong/english.csv", required=("participant", "clip", "label", "answer")
    )
    assert (len(table.frame), table.frame["participant"].nunique()) == (15_912, 204)
    assert table.is_fake("answer")[table.is_fake("label")].mean() == pytest.approx(0.4681, abs=5e-5)


@given(st.lists(st.text("ab ,;\"'\n\t=+-@\\ب", max_size=8).map(str.strip), min_size=1, max_size=5))
def test_any_exported_text_reads_back(tmp_path_factory, reasons):
    path = tmp_path_factory.mktemp("table") / "out.csv"
    with path.open("wb") as file:
        write_csv(file, ["clip", "label", "reason"], [("a", "real", text) for text in reasons])
    assert read_table(path, required=("clip", "label")).frame["reason"].tolist() == reasons


@given(
    st.sampled_from([b"", b"clip,label\n", b"clip;label\n", b"\xff\xfe"]), st.binary(max_size=60)
)
def test_any_bytes_give_a_table_or_a_message(tmp_path_factory, start, rest):
    path = tmp_path_factory.mktemp("table") / "any.csv"
    path.write_bytes(start + rest)
    try:
        outcome = list(read_table(path, required=("clip", "label")).frame.columns)
    except InputError as error:
        assert "any.csv" in str(error)
    else:
        assert {"clip", "label"} <= set(outcome)


CELLS = st.text("ab07 ,;|\t\n\"'éب", max_size=6).map(str.strip)


@given(
    rows=st.lists(
        st.tuples(st.sampled_from(["007", "NA", "1e5", "a b", "ب.wav"]), st.booleans(), CELLS),
        min_size=1,
        max_size=6,
    ),
    delimiter=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ending=st.sampled_from(["\n", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    above=st.sampled_from([[], [["Pilot, day 2"]], [[], ["Pilot", "", ""], []]]),
    order=st.permutations(range(3)),
)
def test_any_mixture_of_ways_to_save_gives_the_same_rows(
    tmp_path_factory, rows, delimiter, quoting, ending, encoding, above, order
):
    cells = [("File", "Truth", "text"), *((c, "spoof" if f else "real", t) for c, f, t in rows)]
    grid = [*above, *([row[place] for place in order] for row in cells)]
    text = joined(grid, delimiter=delimiter, quoting=quoting, lineterminator=ending)
    path = tmp_path_factory.mktemp("table") / "any.csv"
    path.write_bytes(text.encode(encoding))
    table = read_table(path, required=("clip", "label"), optional=("text",))
    assert (
        list(zip(table.frame["clip"], table.is_fake("label"), table.frame["text"], strict=True))
        == rows
    )
