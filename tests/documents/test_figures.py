import pytest
from matplotlib.font_manager import findSystemFonts

from studyapp.reports.documents import fonts
from studyapp.reports.documents.document import Figure
from studyapp.reports.documents.figures import render

LABELLED = Figure("f", "", lambda canvas: canvas.subplots().set_yticks([0, 1], ["ไทย", "বাংলা"]))


def test_any_installed_font_that_has_the_letters_is_used(caplog):
    if not any("NotoSansThai" in path for path in findSystemFonts()):
        pytest.skip("needs fonts-noto-core")
    pdf = render(LABELLED, ["pdf"])["pdf"]
    assert b"LastResort" not in pdf and b"Thai" in pdf and b"Bengali" in pdf
    assert not caplog.text


def test_without_such_a_font_the_warning_names_one(caplog, monkeypatch):
    monkeypatch.setattr(fonts, "_installed", list)
    render(LABELLED)
    assert "Install Noto Sans Bengali and Noto Sans Thai." in caplog.text
