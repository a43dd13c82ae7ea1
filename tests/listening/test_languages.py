import re
import tomllib
from pathlib import Path

import pytest
from django.conf import settings as django_settings

from detector.errors import InputError
from studyapp.listening import languages

FOLDER = Path(languages.__file__).parent


def entries(code):
    content = tomllib.loads((FOLDER / f"{code}.toml").read_text())
    return {
        (table, key): text for table in ("texts", "strings") for key, text in content[table].items()
    }


@pytest.fixture
def own_folder(settings, tmp_path):
    settings.EARWITNESS_HOME = tmp_path
    (tmp_path / "languages").mkdir()
    return tmp_path / "languages"


def test_urdu_has_every_entry_and_no_english_left():
    urdu = entries("ur")

    assert urdu.keys() == entries("en").keys()
    assert [
        key for key, text in urdu.items() if re.search("[a-z]", re.sub(r"\{\w+\}", "", text))
    ] == []
    assert languages.language("ur").direction == "rtl"


def test_every_string_that_the_page_names_exists():
    scripts = (django_settings.RESOURCES / "static/earwitness/listening").rglob("*.js")
    named = {key for script in scripts for key in re.findall(r'say\("(\w+)"', script.read_text())}

    assert len(named) > 40
    assert named <= languages.language("en").strings.keys()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_one_file_adds_a_language_and_english_fills_its_gaps(own_folder, encoding):
    (own_folder / "fr.toml").write_text(
        'name = "Français"\r\n[strings]\r\nplay = "Écouter"', encoding
    )

    assert languages.available()["fr"] == "Français"
    strings = languages.language("fr").strings
    assert (strings["play"], strings["next"]) == ("Écouter", "Next")


def test_a_translation_may_keep_an_entry_that_is_no_longer_shown(own_folder):
    (own_folder / "fr.toml").write_text('[strings]\nage_disagrees = "{low} {high}"\nplay = "Lire"')

    assert languages.language("fr").strings["play"] == "Lire"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[strings]\nplya = "x"', 'no entry called "plya"'),
        ('[strings]\nearned = "Gagné {montant}"', "earned must be text with {amount}"),
        ("[strings", "not valid TOML"),
    ],
)
def test_a_mistake_in_a_language_file_is_named(own_folder, content, message):
    (own_folder / "fr.toml").write_text(content)

    with pytest.raises(InputError, match=re.escape(message)):
        languages.language("fr")
