"""Heavy libraries stay off the paths that people wait on."""

import subprocess
import sys

import pytest

from tests.site import ROOT

HEAVY = {"torch", "transformers", "pandas", "scipy", "sklearn", "matplotlib", "boto3"}
COMMANDS = sorted(file.stem for file in ROOT.glob("studyapp/management/commands/[!_]*.py"))


def run(code):
    script = f"import django, sys; django.setup()\n{code}\nprint(*sys.modules)"
    *printed, modules = subprocess.check_output(
        [sys.executable, "-c", script], cwd=ROOT, text=True
    ).splitlines()
    return "\n".join(printed), set(modules.split())


@pytest.fixture(autouse=True)
def _real_settings(monkeypatch, tmp_path):
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "studyapp.settings")
    monkeypatch.setenv("EARWITNESS_HOME", str(tmp_path))


def test_each_command_has_an_example_and_its_help_imports_nothing_heavy():
    printed, modules = run(
        "from django.core.management import load_command_class\n"
        f"for name in {COMMANDS}:\n"
        "    load_command_class('studyapp', name).print_help('earwitness', name)"
    )
    assert not HEAVY & modules
    assert [name for name in COMMANDS if f"example:\n  earwitness {name}" not in printed] == []


def test_no_module_of_the_site_imports_torch():
    """But for the sentence model, which only a task or a command imports."""
    _, modules = run(
        "import pkgutil, importlib, studyapp\n"
        "for found in pkgutil.walk_packages(studyapp.__path__, 'studyapp.'):\n"
        "    if not found.name.endswith(('__main__', 'sentence_model')):\n"
        "        importlib.import_module(found.name)"
    )
    assert "studyapp.reports.report" in modules and "torch" not in modules
