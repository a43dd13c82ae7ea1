"""What the manual's own build cannot check: links, paths, and that generated pages are current."""

import re
import shlex
from pathlib import Path

import pytest
from django.core.management import CommandError, load_command_class
from markdown.extensions.toc import slugify

from tools import reference

ROOT = Path(__file__).parent.parent
SOURCE_PATH = re.compile(
    r"`((?:studyapp|detector|tests|benchmarks|examples|static|templates|deploy|tools)/[\w./-]*)`"
)


def leads_somewhere(link):
    name, _, anchor = link.partition("#")
    page = ROOT / (name or "README.md")
    if not anchor or not page.exists():
        return page.exists()
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return anchor in {slugify(heading, "-") for heading in headings}


def test_the_readmes_links_lead_somewhere():
    links = re.findall(r"\]\((?!https?:)([^)]+)\)", (ROOT / "README.md").read_text("utf-8"))
    assert links
    assert [link for link in links if not leads_somewhere(link)] == []


def test_the_files_that_the_manual_names_exist():
    named = [
        (page.name, path)
        for page in (ROOT / "docs").rglob("*.md")
        for path in SOURCE_PATH.findall(page.read_text("utf-8"))
    ]
    assert named
    assert [(page, path) for page, path in named if not (ROOT / path).exists()] == []


def test_the_generated_pages_are_up_to_date():
    pages = reference.pages()
    stale = [name for name in pages if (ROOT / "docs" / name).read_text("utf-8") != pages[name]]
    assert not stale, f"Run `python -m tools.reference` to renew {stale}."


def test_the_first_page_lists_every_other():
    contents = (ROOT / "docs/index.md").read_text("utf-8").partition("## Tutorial")[2]
    others = {page.name for page in (ROOT / "docs").glob("*.md")} - {"index.md"}
    assert set(re.findall(r"\]\(([\w-]+\.md)", contents)) == others


def test_the_commands_in_the_manuals_examples_are_accepted():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    text = "".join(page.read_text("utf-8") for page in pages).replace("\\\n", "")
    examples = re.findall(r"^earwitness ([^>\n]+)", text, re.MULTILINE)
    assert examples
    for example in examples:
        name, *arguments = shlex.split(example, comments=True)
        try:
            load_command_class("studyapp", name).create_parser("", name).parse_args(arguments)
        except CommandError as error:
            pytest.fail(f"earwitness {example}: {error}")
