"""`serve --domain`, on localhost, where Caddy signs its own certificate and asks no authority."""

import json
import shutil
import signal
import socket
import ssl
import subprocess
from contextlib import suppress

import httpx
import psutil
import pytest

from detector.errors import InputError
from studyapp.serving.proxy import Domain, caddyfile, go_public
from tests.services import free_port, wait_until
from tests.site import ROOT, Site

needs_caddy = pytest.mark.skipif(not shutil.which("caddy"), reason="`apt-get install caddy`")


@needs_caddy
@pytest.mark.service
def test_one_command_serves_https_and_stops_it_again(tmp_path):
    site, port = Site(tmp_path, WEB_CONCURRENCY="1"), free_port()
    site.start("--no-workers", "--domain", f"localhost:{port}")
    try:
        authority = tmp_path / "caddy/pki/authorities/local/root.crt"
        wait_until(authority.exists)
        trust = ssl.create_default_context(cafile=authority)
        with httpx.Client(
            base_url=f"https://localhost:{port}", verify=trust, trust_env=False
        ) as web:

            def answers():
                with suppress(httpx.TransportError):
                    return web.get("/readyz").is_success

            wait_until(answers)
            page = web.get("/admin/login/")
            script = web.get("/static/earwitness/listening/screens/trial.js")
        assert script.content == (ROOT / script.url.path.lstrip("/")).read_bytes()
        assert script.headers["Content-Type"].startswith("text/javascript")
        assert script.headers["X-Content-Type-Options"] == "nosniff"
        assert page.status_code == 200
        assert "Secure" in page.headers["Set-Cookie"] and page.headers["Strict-Transport-Security"]
        [caddy] = [process for process in site.processes() if process.name() == "caddy"]
        listening = {c.laddr for c in caddy.net_connections("tcp") if c.status == "LISTEN"}
        assert listening == {("127.0.0.1", port)}
    finally:
        site.stop(signal.SIGINT)
    wait_until(lambda: not caddy.is_running() or caddy.status() == psutil.STATUS_ZOMBIE)


@needs_caddy
def test_a_public_name_gets_a_configuration_that_caddy_reads(tmp_path):
    """It is only translated, not run."""
    file = tmp_path / "Caddyfile"
    file.write_text(caddyfile(Domain.parse("https://Listen.example.org/"), "127.0.0.1:8000"))
    config = json.loads(subprocess.check_output(["caddy", "adapt", "--config", file]))
    [server] = config["apps"]["http"]["servers"].values()
    assert server["listen"] == [":443"] and "tls" not in config["apps"]
    assert server["routes"][0]["match"] == [{"host": ["listen.example.org"]}]
    assert config["apps"]["pki"]["certificate_authorities"]["local"]["install_trust"] is False


@pytest.mark.parametrize("text", ["", "my site", "a.org/path", "a.org {", "127.0.0.1", "a.org:0"])
def test_what_is_no_domain_is_refused(text):
    with pytest.raises(InputError, match="not a domain name"):
        Domain.parse(text)


@needs_caddy
def test_what_stands_in_the_way_is_named(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        domain = Domain("localhost", taken.getsockname()[1])
        with pytest.raises(InputError, match="already in use"):
            go_public(domain, "127.0.0.1:8000")
    with pytest.raises(InputError, match="only Caddy may reach"):
        go_public(domain, "0.0.0.0:8000")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="apt install caddy"):
        go_public(domain, "127.0.0.1:8000")
