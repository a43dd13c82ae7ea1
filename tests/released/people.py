"""Simulated listeners and speakers, who send what the released pages sent."""

import io
import json
import random
import uuid
from pathlib import Path

import httpx
import numpy as np
import soundfile

REASONS = ["It sounded robotic", "I heard breathing", "آواز مشینی تھی", "=flat, no emotion", ""]
ANSWERS = {
    "single": ["real", "fake"],
    "pair": ["a", "b"],
    "same_speaker": ["same", "different"],
    "examples": ["heard"],
}
RATE = 8_000


def browser(**options):
    from studyapp.wsgi import application

    transport = httpx.WSGITransport(application, remote_addr="127.0.0.1")
    return httpx.Client(transport=transport, base_url="http://127.0.0.1", **options)


def checked(reply):
    assert reply.is_success, reply.text
    return reply.json()


def agreement(step):
    digests = [text["digest"] for text in step["texts"]]
    return {"language": "en", "age_band": "25 to 34", "digests": digests}


class Listener:
    def __init__(self, slug, seed, cookies=None):
        self.slug, self.dice, self.browser = slug, random.Random(seed), browser(cookies=cookies)

    def call(self, method, path, body=None):
        return checked(
            self.browser.request(method, f"/api/v1/studies/{self.slug}/{path}", json=body)
        )

    def begin(self, **parameters):
        self.browser.get(f"/s/{self.slug}/").raise_for_status()
        step = self.call("POST", "arrival/", {"parameters": parameters})["step"]
        self.call("POST", "consent/", {"ticket": step["ticket"], **agreement(step)})
        self.call("PUT", "session/questions/", {"answers": {"age": "30"}})
        self.call("PUT", "session/volume/", {"audible": True})
        return self.call("PUT", "session/instructions/", {})

    def answer(self, screen, leave_at=lambda step: False):
        """Returns the last screen, and the ids of the trials that were answered."""
        answered = []
        while (step := screen["step"])["name"] == "trial" and not leave_at(step):
            for audio in filter(None, [step["audio"], step.get("second_audio")]):
                assert self.browser.get(audio).content.startswith(b"RIFF")
            trial = f"session/trials/{step['id']}"
            if step.get("advised") and not step["advice"]:
                screen = self.call("PUT", f"{trial}/first-answer/", self._said(step))
            else:
                screen = self.call("PUT", f"{trial}/response/", self._said(step))
                answered.append(step["id"])
            screen = screen["screen"]
        return screen, answered

    def _said(self, step):
        said = {
            "answer": self.dice.choice(ANSWERS[step.get("task", "single")]),
            "confidence": self.dice.randint(1, 3),
            "reason": self.dice.choice(REASONS),
            "plays": 1,
            "listened_ms": 400,
            "response_ms": 2000,
        }
        if scale := step.get("scale"):
            said["rating"] = self.dice.randint(scale["lowest"], scale["highest"])
        if step.get("second_audio"):
            said["second_plays"] = 1
        if asked := step.get("questions"):
            said["questions"] = {q["key"]: [self.dice.choice(q["options"])["value"]] for q in asked}
        return said


def listen(slug, count, **parameters):
    """So many whole sessions."""
    for seed in range(int(count)):
        listener = Listener(slug, seed)
        screen, _ = listener.answer(listener.begin(**parameters))
        if screen["step"].get("payee"):
            payee = {"name": f"Simulated {seed}", "account": f"0{seed}"}
            listener.call("PUT", "session/payee/", payee)


def leave(slug, trial):
    """A session that stops at that trial's number, or with `advice`, once advice has been shown."""
    listener = Listener(slug, 8)
    screen, _ = listener.answer(
        listener.begin(),
        lambda step: step["advice"] if trial == "advice" else step["number"] == int(trial),
    )
    return {"cookies": dict(listener.browser.cookies), "screen": screen}


def resume(slug, file):
    """Finishes the session that `leave` described in the file."""
    listener = Listener(slug, 9, json.loads(Path(file).read_text())["cookies"])
    first = listener.call("POST", "arrival/", {})
    last, answered = listener.answer(first)
    return {"first": first, "last": last, "answered": answered}


def pilot(slug, file):
    """Two sessions through the pilot link whose key is in the file. Returns where it led."""
    key = json.loads(Path(file).read_text())
    copy = browser().get(f"/s/{slug}/pilot/", params={"key": key}).headers["Location"].split("/")[2]
    listen(copy, 2, key=key)
    return copy


def voice(pause):
    """A buzz between pauses, as a WAV file."""
    dice, time = np.random.default_rng(), np.arange(RATE // 2) / RATE
    # It fades, or its even peaks would pass for clipping.
    buzz = 0.3 * np.exp(-5 * time) * np.sin(2 * np.pi * dice.uniform(110, 220) * time)
    samples = np.pad(buzz, (round(pause * RATE), round(0.3 * RATE)))
    file = io.BytesIO()
    soundfile.write(file, samples + dice.normal(0, 1e-4, len(samples)), RATE, format="WAV")
    return file.getvalue()


class Speaker:
    def __init__(self, project, key):
        self.api = f"/api/v1/recordings/{project}/"
        self.browser = browser(headers={"Authorization": f"Bearer {key}"})

    def screen(self):
        return checked(self.browser.get(self.api))

    def put(self, path, **request):
        return checked(self.browser.put(self.api + path, **request))

    def begin(self):
        choices = {"cloning": True, "sharing": False}
        self.put("consent/", json=agreement(self.screen()["step"]) | choices)
        details = json.dumps({"computer": "Laptop", "headphones": "None"})
        assert self.put("room/", content=voice(3.2), params={"details": details}) == {"fault": ""}

    def read(self, leave_at=None):
        """To the end, or until that sentence has a take which is not yet kept."""
        while (step := self.screen()["step"])["name"] == "sentence":
            if not step["take"]:
                self.put(f"sentences/{step['number']}/takes/{uuid.uuid4()}/", content=voice(0.4))
            elif step["number"] == leave_at:
                break
            else:
                self.put(f"takes/{step['take']['token']}/kept/")


def speak(project, key, leave_at=0):
    speaker = Speaker(project, key)
    speaker.begin()
    speaker.read(int(leave_at))
    return {"key": key, "screen": speaker.screen()}


def resume_speaking(project, file):
    """Finishes the session that `speak` described in the file."""
    speaker = Speaker(project, json.loads(Path(file).read_text())["key"])
    first = speaker.screen()
    assert speaker.browser.get(
        f"{speaker.api}takes/{first['step']['take']['token']}/audio/"
    ).content
    speaker.read()
    return {"first": first, "last": speaker.screen()}
