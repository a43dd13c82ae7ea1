import json
import os
from pathlib import Path

import pytest

from tests.browser.listener import Listener

FIND_VIOLATIONS = """async () => {
    const options = { rules: { "target-size": { enabled: true } }, resultTypes: ["violations"] };
    const { violations } = await axe.run(options);
    return JSON.stringify({ violations });
}"""


@pytest.fixture
def visit(chromium, live_server):
    """Opens a path in a new browser profile.

    A policy breach fails the test, and so does a script error unless the page is `faulty`.
    """
    contexts, errors = [], []

    def open_link(path, language="en", faulty=False, **device):
        context = chromium.new_context(**{"viewport": {"width": 1100, "height": 800}, **device})
        context.set_default_timeout(30_000)
        if not faulty:
            context.on("weberror", lambda error: errors.append(error.error))
        context.on(
            "console", lambda line: "Security Policy" in line.text and errors.append(line.text)
        )
        contexts.append(context)
        page = context.new_page()
        page.goto(path if path.startswith("http") else live_server.url + path)
        return Listener(page, language)

    yield open_link
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture
def look(request):
    """Checks a page with axe and for overflow; with SCREENSHOTS set to a folder, saves it too."""
    from axe_playwright_python.base import AxeResults
    from axe_playwright_python.sync_playwright import Axe

    def check(listener, name, picture_only=False):
        page = listener.page
        if folder := os.environ.get("SCREENSHOTS"):
            path = Path(folder, f"{request.node.name}-{name}.png")
            page.screenshot(path=path, full_page=not picture_only)
        if picture_only:
            return
        # A session is one page, which needs axe only once.
        if page.evaluate("!window.axe"):
            page.evaluate(Axe().axe_script)
        results = AxeResults(json.loads(page.evaluate(FIND_VIOLATIONS)))
        assert results.violations_count == 0, f"{name}: {results.generate_report()}"
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name

    return check
