"""A speaker who uses the API as the page does, and sounds for them to send."""

import io
import itertools
import json
import uuid
from urllib.parse import urlencode

import numpy as np
import soundfile
from django.core.management import call_command
from django.test import Client

from studyapp.recording.acceptance import accept_speaker
from studyapp.recording.projects import create_project
from studyapp.recording.scripts import Line, Script
from studyapp.recruitment.links import invite

RATE = 16_000
_seeds = itertools.count()


def utterance(before=0.4, after=0.3, noise=0.0003):
    """Syllables of a buzz that no other call gives, between pauses."""
    generator = np.random.default_rng(next(_seeds))
    time = np.arange(RATE) / RATE
    buzz = np.sin(2 * np.pi * generator.uniform(110, 220) * time) + generator.normal(0, 0.3, RATE)
    voice = 0.1 * buzz * (0.7 + 0.3 * np.cos(2 * np.pi * 3 * time))
    samples = np.concatenate([np.zeros(round(before * RATE)), voice, np.zeros(round(after * RATE))])
    return samples + generator.normal(0, noise, len(samples))


def wav(samples, rate=RATE, subtype="PCM_24"):
    file = io.BytesIO()
    soundfile.write(file, samples, rate, format="WAV", subtype=subtype)
    return file.getvalue()


def make_project(slug="booth", texts=("One.", "Two."), member=None, corpus=None, **settings):
    script = Script([Line(text, "AB"[number % 2]) for number, text in enumerate(texts)])
    return create_project(slug, corpus or slug, script, settings, member)


class Voice:
    def __init__(self, project, secret=""):
        """With a `secret`, someone who comes back by their private link."""
        self.project, self.client, self.secret = project, Client(), secret
        self.invitation = None if secret else invite(project.study, 1)[0]
        self.key = secret or self.invitation.token

    @property
    def speaker(self):
        return self.project.speakers.get(session__secret=self.secret)

    @property
    def take(self):
        return self.speaker.takes.latest("pk")

    @property
    def step(self):
        return self.send("GET", "").json()["step"]

    def send(self, method, path, body=b"", **details):
        return self.client.generic(
            method,
            f"/api/v1/recordings/{self.project}/{path}"
            + (f"?{urlencode({'details': json.dumps(details)})}" if details else ""),
            body if isinstance(body, bytes) else json.dumps(body),
            headers={"Authorization": f"Bearer {self.key}"},
        )

    def consent(self, **changed):
        digests = [text["digest"] for text in self.step.get("texts", [])]
        given = {"language": "en", "age_band": "25 to 34", "digests": digests}
        reply = self.send("PUT", "consent/", {**given, "cloning": True, "sharing": True, **changed})
        self.secret = reply.json().get("private_link", "").partition("key=")[2]
        return reply

    def check_room(self, samples=None, computer="ThinkPad"):
        sound = wav(utterance(before=3.2) if samples is None else samples)
        return self.send("PUT", "room/", sound, computer=computer, headphones="K52")

    def join(self, computer="ThinkPad", **choices):
        assert self.consent(**choices).status_code == 200
        assert self.check_room(computer=computer).json() == {"fault": ""}
        return self

    def upload(self, sound=None, number=None, token=None, **settings):
        path = f"sentences/{number or self.step['number']}/takes/{token or uuid.uuid4()}/"
        return self.send("PUT", path, wav(utterance()) if sound is None else sound, **settings)

    def keep(self):
        return self.send("PUT", f"takes/{self.take.token}/kept/")

    def record(self):
        assert self.upload().status_code == 200
        assert self.keep().status_code == 200
        return self

    def finish(self):
        while self.step["name"] == "sentence":
            self.record()
        return self


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=err)
    return out.getvalue() + err.getvalue()


def accepted(project, **choices):
    voice = Voice(project).join(**choices).finish()
    accept_speaker(voice.speaker)
    return voice
