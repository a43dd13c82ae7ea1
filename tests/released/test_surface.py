"""A program written against the released version keeps working."""

import json

import pytest

from tests.released.folder import HERE, Folder
from tests.released.releases import RELEASES, SECOND

every_release = pytest.mark.parametrize("commit", RELEASES)


@pytest.fixture(scope="module")
def surface(tmp_path_factory):
    return json.loads(Folder(tmp_path_factory.mktemp("today")).python(HERE / "surface.py"))


@every_release
def test_every_command_and_flag_is_still_accepted(old, commit, surface):
    for command, flags in old(commit).printed("surface")["flags"].items():
        today = surface["flags"][command]
        assert set(flags) <= set(today), command
        for flag, then in flags.items():
            now = today[flag]
            assert not now["choices"] or set(then["choices"] or ["any"]) <= set(now["choices"]), (
                flag
            )
            widened = then["values"] != 0 and now["values"] in ("?", "*", "+")
            assert now["values"] == then["values"] or widened, (command, flag)
        for flag, now in today.items():
            assert not now["required"] or flags.get(flag, {}).get("required"), (command, flag)


@every_release
def test_every_route_is_still_served(old, commit, surface):
    then = old(commit).printed("surface")
    assert set(then["routes"]) - set(surface["routes"]) == set()
    for path, methods in then["methods"].items():
        assert set(methods) <= set(surface["methods"][path]), path


@every_release
def test_the_api_keeps_its_keys_and_asks_for_no_more(old, commit, surface):
    for name, then in old(commit).printed("surface")["bodies"].items():
        now = surface["bodies"][name]
        assert set(then["keys"]) <= set(now["keys"]), name
        if "Input" in name:
            assert set(now["required"]) <= set(then["required"]), name


@every_release
def test_documented_python_names_take_the_same_arguments(old, commit, surface):
    for name, then in old(commit).printed("surface")["python"].items():
        now = {one["name"]: one for one in surface["python"][name]}
        ordered = [one["name"] for one in then if one["kind"].startswith("POSITIONAL")]
        assert list(now)[: len(ordered)] == ordered, name
        for one in then:
            assert now[one["name"]]["kind"] in (one["kind"], "POSITIONAL_OR_KEYWORD"), name
        required = {one["name"] for one in then if one["required"]}
        assert {key for key, one in now.items() if one["required"]} <= required, name


@every_release
def test_a_message_left_in_the_broker_still_names_a_task(old, commit, surface):
    assert set(old(commit).printed("surface")["tasks"]) <= set(surface["tasks"])


def test_the_documented_plug_in_still_loads(tmp_path):
    script = """
import numpy as np
from detector.base import Detector
from detector.spec import Spec
from detector.windows import checked

LOUDNESS = Spec("loudness", "Calls loud clips fake", "loudness", pretrained=True)

class Loudness(Detector):
    def score(self, waveforms):
        return np.array([clip.std() for clip in checked(waveforms)], dtype=float)

def load(spec, device):
    return Loudness()
"""
    (tmp_path / "loudness.py").write_text(script)
    (record := tmp_path / "loudness-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: loudness\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[earwitness.detectors]\nloudness = loudness:LOUDNESS")
    use = (
        "import sys; sys.path.append('.'); import detector, numpy;"
        "print(detector.load('loudness').score([numpy.float32([0.5, -0.5] * 8000)])[0])"
    )
    assert Folder(tmp_path).python("-c", use) == "0.5\n"


def test_a_released_migration_never_changes(old, surface):
    then = old(SECOND.commit).printed("surface")["migrations"]
    assert len(then) == 9 and then.items() <= surface["migrations"].items()
