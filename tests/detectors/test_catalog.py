import subprocess
import sys

import pytest

import detector
from detector import catalog
from detector.errors import InputError


def version(name):
    return catalog.version(catalog.describe(name))


@pytest.mark.parametrize(
    ("typed", "name", "pretrained", "heard_seconds"),
    [
        (" AASIST-L ", "aasist-l", True, 4.0375),
        ("aasist-l:whole_clip=true", "aasist-l:whole-clip", True, None),
        ("aasist-l:seconds=2", "aasist-l:seconds=2", False, 2),
        ("first-digit:trees=9, mode=speech", "first-digit:mode=speech,trees=9", False, None),
        ("hf:Owner/Model-2.1:fake=LABEL_1", "hf:Owner/Model-2.1:fake=LABEL_1", True, None),
    ],
)
def test_a_name_has_one_spelling(typed, name, pretrained, heard_seconds):
    spec = catalog.describe(typed)
    assert (spec.name, spec.pretrained, spec.heard_seconds) == (name, pretrained, heard_seconds)
    assert catalog.describe(spec.name) == spec


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("assist-l", 'Did you mean "aasist-l"'),
        ("", "There is no detector"),
        ("hf:model", "neither hf:OWNER/MODEL nor"),
        ("lfcc-gmm:component=4", "It has: components, frames"),
        ("lfcc-gmm:components=many", "whole number"),
        ("first-digit:mode=loud", "one of whole, silence, speech"),
        ("aasist:whole-clip=maybe", "true or false"),
        ("lfcc-gmm", "has to be trained first"),
    ],
)
def test_a_wrong_name_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        detector.load(name)


def test_versions_differ_where_scores_can():
    names = [*catalog.specs(), "aasist-l:whole-clip", "first-digit:mode=speech", "ast:epochs=2"]
    assert len(set(map(version, names))) == len(names)


def test_a_folders_version_is_its_content_not_its_place(tmp_path):
    folder = tmp_path / "run:1"
    folder.mkdir()
    with pytest.raises(InputError, match="not a trained model"):
        catalog.describe(folder)
    (folder / "card.json").write_text("{}")
    (folder / "weights.safetensors").write_bytes(b"one")
    before = version(folder)
    folder = folder.rename(tmp_path / "moved")
    assert version(folder) == before != version(f"{folder}:whole-clip")
    (folder / "weights.safetensors").write_bytes(b"another")
    assert version(folder) != before


def test_names_and_versions_need_no_heavy_import():
    script = (
        "import sys; from detector import catalog\n"
        "[catalog.version(catalog.describe(name)) for name in catalog.specs()]\n"
        "print({'numpy', 'torch', 'django'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
