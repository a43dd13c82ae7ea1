"""Withdrawn words must leave SQLite's real files, so this runs in a site of its own."""

import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.service

WITHDRAW = """
import django
django.setup()
from django.conf import settings
from studyapp.listening.endings import withdraw
from studyapp.storage.database import ensure_database
from tests.factories import make_finished_session, make_study

def on_disk(words):
    files = [path for path in settings.EARWITNESS_HOME.iterdir() if path.is_file()]
    return any(words in path.read_bytes() for path in files)

ensure_database()
study = make_study(clips=5)
leaving, staying = (
    make_finished_session(study, lambda clip: {"answer": "real", "reason": words * 20})
    for words in ("like my aunt ", "too smooth ")
)
before = on_disk(b"like my aunt")
withdraw(leaving)
print(before, on_disk(b"like my aunt"), on_disk(b"too smooth"))
"""


def test_withdrawn_reasons_are_in_neither_the_database_nor_its_log(tmp_path):
    env = {key: value for key, value in os.environ.items() if key != "DATABASE_URL"}
    env |= {"EARWITNESS_HOME": str(tmp_path), "DJANGO_SETTINGS_MODULE": "studyapp.settings"}
    said = subprocess.check_output([sys.executable, "-c", WITHDRAW], cwd=ROOT, env=env, text=True)
    assert said.split() == ["True", "False", "True"]
