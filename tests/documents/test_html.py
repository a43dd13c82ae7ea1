import re

from studyapp.analysis.estimates import Estimate
from studyapp.reports.documents import html
from studyapp.reports.documents.cells import shown, spoken
from studyapp.reports.documents.document import Column, Document, Figure, Section, Table


def test_tables_and_figures_are_numbered_through_folded_sections():
    table, figure = Table("t", "T", [Column("a")], [["x"]]), Figure("f", "F", print)
    sections = [
        Section("First", [table], aside=[figure, table]),
        Section("Second", [figure, table], "More.", folded=True),
    ]
    page = html.body(Document("Title", sections * 2), {"f": b"picture"})
    numbers = re.findall(r"<b>(\w)\w+ (\d)\.</b>", page)
    assert " ".join(map("".join, numbers)) == "T1 F1 T2 F2 T3 T4 F3 T5 F4 T6"
    assert page.count("<details>") == 2 and 'href="#second"' in page


def test_the_parts_of_a_wide_table_hold_every_cell_beside_its_rows_name():
    columns = [Column("Judge"), Column("Codec"), *(Column(str(n), "count") for n in range(13))]
    parts = Table("t", "", columns, [["me", "mp3", *range(13)]]).parts()
    assert [part.rows[0] for part in parts] == [
        ["me", "mp3", 0, 1, 2, 3, 4],
        ["me", "mp3", 5, 6, 7, 8, 9],
        ["me", "mp3", 10, 11, 12],
    ]


def test_a_quantity_reads_the_same_in_a_sentence_and_in_a_table():
    estimate = Estimate(0.25, (-0.0001, 0.5))
    assert spoken(estimate) == "0.250 (95% interval 0.000 to 0.500)"
    assert shown(estimate, "number") == "0.250 [0.000, 0.500]"
    assert shown(estimate, "points") == "+25.0 pp [+0.0, +50.0]"
