"""Whatever participants or researchers type stays text, and breaks no page."""

import csv
import io
import re
import zipfile
from html.parser import HTMLParser

import openpyxl
import pytest
from django.urls import reverse

from studyapp.models.entry import Identity
from studyapp.recruitment import ledger, links
from tests.factories import make_finished_session, make_study

pytestmark = pytest.mark.postgresql

TYPED = '=1+1"><script>typed()</script>'
PAGES = [
    "dashboard", "live", "participants", "reasons", "codebook", "recruitment", "invitation-cards",
    "payments", "purge", "export", "texts", "questions", "question", "traps", "file", "copy",
    "pay", "quality", "clips", "members", "blocks", "arms", "block",
]  # fmt: skip


@pytest.fixture
def study(db, no_audit):
    study = make_study(clips=1, source="invitation", reward=5, payout="wallet", title=TYPED)
    session = make_finished_session(study, lambda clip: {"answer": "fake", "reason": TYPED})
    session.question_answers.create(key="first_language", value=TYPED)
    session.flags.create(kind="identical_reasons", evidence=TYPED)
    typed = dict.fromkeys(("external_id", "payee_name", "payee_account"), TYPED)
    Identity.objects.create(session=session, study=study, **typed)
    ledger.record_owed(session)
    ledger.approve(study, ledger.entries_of(study), TYPED)
    links.invite(study, 1)
    return study


@pytest.fixture
def addresses(study):
    return [
        *(reverse(f"study-{name}", args=[study.pk]) for name in PAGES),
        reverse("study-participant", args=[study.pk, study.sessions.get().participant]),
        reverse("study-receipts", args=[study.pk, 1]),
        reverse("admin:studyapp_study_change", args=[study.pk]),
        *map(reverse, ("admin:index", "admin:studyapp_study_add", "researchers")),
    ]


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.found = []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


def test_no_page_has_inline_code_of_ours_or_of_a_participants(admin_client, addresses):
    quoting = 0
    for address in addresses:
        page = admin_client.get(address).text
        quoting += "typed()" in page
        for tag, attributes in Tags(page).found:
            assert tag != "style", address
            assert tag != "script" or attributes["src"].startswith("/static/"), address
            assert not any(re.match("on|style$", name) for name in attributes), address
    assert quoting >= 7


def test_no_cell_of_any_download_is_a_formula(admin_client, study):
    def members(reply):
        archive = zipfile.ZipFile(io.BytesIO(reply.getvalue()))
        return {name.split("/")[1]: archive.read(name) for name in archive.namelist()}

    def address(name):
        return reverse(f"study-{name}", args=[study.pk])

    files = {
        "export.xlsx": admin_client.post(address("export-xlsx")).getvalue(),
        **members(admin_client.get(address("export-csv"))),
        **members(admin_client.get(address("ledger"))),
        **members(admin_client.post(address("payments"), {"action": "hand_out", "batch": 1})),
    }
    quoting = set()
    for name, data in files.items():
        cells = []
        if name.endswith(".csv"):
            cells = [c for row in csv.reader(io.StringIO(data.decode("utf-8-sig"))) for c in row]
            assert not any(cell.startswith("=") for cell in cells), name
        elif name.endswith(".xlsx"):
            book = openpyxl.load_workbook(io.BytesIO(data))
            typed = [cell for sheet in book for row in sheet for cell in row]
            assert "f" not in {cell.data_type for cell in typed}, name
            cells = [cell.value for cell in typed]
        if {TYPED, f"'{TYPED}"} & set(cells):
            quoting.add(name)
    assert quoting == {
        "export.xlsx", "responses.csv", "participants.csv", "ledger.csv", "ledger-history.csv",
        "batch-1-payout.csv", "batch-1-payout.xlsx",
    }  # fmt: skip


def send(client, address, fields, charset):
    """As a form, and as a query. Only a client that names an odd charset can send a surrogate."""
    parts = [f'--b\r\nContent-Disposition: form-data; name="{n}"\r\n\r\n{v}\r\n' for n, v in fields]
    form = f"multipart/form-data; boundary=b; charset={charset}"
    yield client.generic("POST", address, "".join(parts) + "--b--\r\n", form)
    query = "&".join(f"{n}=" + "".join(f"%{byte:02x}" for byte in v.encode()) for n, v in fields)
    yield client.get(f"{address}?{query}", CONTENT_TYPE=f"text/plain; charset={charset}")


@pytest.mark.parametrize(("text", "charset"), [("a\0b", "utf-8"), ("a+2AA-b", "utf-7")])
def test_null_bytes_and_lone_surrogates_are_refused(admin_client, addresses, text, charset):
    for address in [*addresses, reverse("admin:login")]:
        for reply in send(admin_client, address, [("q", "fine"), ("note", text)], charset):
            assert reply.status_code == 400, address


@pytest.mark.parametrize("text", ["-1", "9" * 5000, "²"], ids=["minus", "huge", "power"])
def test_no_odd_value_in_any_box_breaks_a_page(admin_client, addresses, text):
    for address in addresses:
        tags = Tags(admin_client.get(address).text).found
        boxes = {a["name"] for tag, a in tags if "name" in a and tag not in ("button", "meta")}
        buttons = {(a.get("name", "save"), a.get("value", "")) for t, a in tags if t == "button"}
        fields = dict.fromkeys([*boxes, "page", "part", "show", "key", "corpus", "from"], text)
        assert admin_client.get(address, fields).status_code < 500
        for name, value in sorted(buttons):
            assert admin_client.post(address, {**fields, name: value}).status_code < 500
