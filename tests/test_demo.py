"""The demo, from an installed wheel and outside the checkout."""

import json
import os
import re
import signal
import subprocess
import sys

import httpx
import pytest

from tests.site import ROOT

pytestmark = pytest.mark.service


def test_the_installed_demo_serves_a_study_and_a_report(tmp_path, assets):
    installed = tmp_path / "installed"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"]
    subprocess.run([*pip, installed, ROOT], check=True)
    environment = {**os.environ, "PYTHONPATH": str(installed), "EARWITNESS_HOME": str(tmp_path)}
    environment.pop("DATABASE_URL", None)
    options = {"cwd": tmp_path, "env": environment, "text": True}
    earwitness = installed / "bin" / "earwitness"
    where = [sys.executable, "-c", "from studyapp.settings import RESOURCES; print(RESOURCES)"]
    assert subprocess.check_output(where, **options).strip() == str(installed / "studyapp")

    command = [earwitness, "demo", "--bind", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, **options) as demo:
        try:
            printed = dict(re.split(": +", demo.stdout.readline().strip()) for _ in range(6))
            with httpx.Client(trust_env=False, follow_redirects=True, timeout=120) as browser:
                page = browser.get(printed["Take the study"])
                script = page.url.join(re.search(r'data-main="(.*?)"', page.text)[1])
                assert "import" in browser.get(script).raise_for_status().text

                form = browser.get(printed["Simulated report"])
                login = {"username": printed["Username"], "password": printed["Password"]}
                login["csrfmiddlewaretoken"] = browser.cookies["csrftoken"]
                report = browser.post(form.url, data=login).raise_for_status().text
                assert "simulated listeners" in report and "aasist-l" in report
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0

    empty, simulated = json.loads(
        subprocess.check_output([earwitness, "compute_auc", "--json"], **options)
    )
    assert (empty["study"], empty["participants"], empty["human"]["auc"]) == ("demo", 0, None)
    assert (simulated["simulated"], simulated["responses"], simulated["clips"]) == (True, 3000, 30)
    assert set(simulated["human"]["by_condition"]) == {"tacotron", "vits"}
    assert {"aasist-l", "aasist", "aasist-asvspoof5", "lfcc-gmm"} <= set(simulated["detectors"])
