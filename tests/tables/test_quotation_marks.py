import csv

import pytest

from studyapp.tables.reader import read_table


def texts_of(path):
    return read_table(path, required=("clip", "text")).frame["text"].tolist()


@pytest.mark.parametrize("row", ["{clip}\t{text}\t2", "2\t{clip}\t{text}"])
@pytest.mark.parametrize(
    "texts",
    [
        ['"Blue Hill" opened.', "It rained.", 'Leave early."'],
        ['"Blue Hill" opened.', "It rained."],
        ['"It began', "and went on", 'and ended."'],
        ["It rained.", '"Never closed'],
    ],
)
def test_bare_quotation_marks_between_tabs_are_text(tmp_path, row, texts):
    lines = [row.format(clip=f"c{n}", text=text) for n, text in enumerate(texts)]
    (tmp_path / "a.tsv").write_text("\n".join([row.format(clip="clip", text="text"), *lines]))
    assert texts_of(tmp_path / "a.tsv") == texts


@pytest.mark.parametrize(
    ("delimiter", "quoting"),
    [("\t", csv.QUOTE_MINIMAL), ("\t", csv.QUOTE_ALL), ("|", csv.QUOTE_ALL)],
)
def test_cells_that_a_program_quoted_lose_their_quotes(tmp_path, delimiter, quoting):
    texts = ['"Blue Hill" opened.', "Two\nlines", f"a{delimiter}b"]
    with (tmp_path / "a.txt").open("w", newline="") as file:
        rows = [["clip", "text", "votes"], *([f"c{n}", text, 2] for n, text in enumerate(texts))]
        csv.writer(file, delimiter=delimiter, quoting=quoting).writerows(rows)
    assert texts_of(tmp_path / "a.txt") == texts
