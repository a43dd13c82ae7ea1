"""The content security policy, as Chromium enforces it."""

from tests.security.rules import RULES, routes
from tests.security.world import World, researcher


def test_no_admin_page_needs_what_the_policy_forbids(chromium, live_server):
    world = World("pilot", "some words")
    client = researcher("root", world.study, is_superuser=True)
    context = chromium.new_context()
    session = {"name": "sessionid", "value": client.cookies["sessionid"].value}
    context.add_cookies([{**session, "url": live_server.url}])
    page, complaints = context.new_page(), []
    page.on("console", lambda message: complaints.append((page.url, message.text)))
    page.on("pageerror", lambda error: complaints.append((page.url, f"Policy or script: {error}")))
    opened = 0
    for name, pattern in routes().items():
        is_file = "." in pattern or "audio" in pattern or "preview/" in pattern[:-8]
        if not pattern.startswith("admin/") or RULES[name] == "nobody" or is_file:
            continue
        reply = client.get(address := world.address(pattern))
        if reply.status_code == 200 and reply["Content-Type"].startswith("text/html"):
            opened += page.goto(live_server.url + address).ok
    assert opened > 25 and [each for each in complaints if "Policy" in each[1]] == []

    page.evaluate("document.body.insertAdjacentHTML('beforeend', '<p style=color:red>')")
    page.reload()
    assert any("Policy" in text for _, text in complaints)
    context.close()
