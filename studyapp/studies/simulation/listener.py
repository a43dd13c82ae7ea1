"""One simulated listener's session, sent through the same views as a person's."""

import random
from typing import Any

from django.test import Client

from detector.errors import InputError
from studyapp.listening import headphones, routes
from studyapp.listening.api.visitors import SIMULATED_LISTENER
from studyapp.models.listening import Trial
from studyapp.models.study import Study
from studyapp.studies.simulation.answers import Answerer

Json = dict[str, Any]


class SimulatedListener:
    def __init__(self, study: Study, answerer: Answerer) -> None:
        self.study, self.answerer = study, answerer
        environ: Json = {
            "HTTP_HOST": "localhost",
            "HTTP_X_FORWARDED_PROTO": "https",
            SIMULATED_LISTENER: True,
        }
        self.client = Client(**environ)

    def take_part(self) -> None:
        screen = self._consent(self._send("POST", "arrival/", {}))
        participant = screen["participant"]
        while screen["step"]["name"] not in ("trial", "end"):
            screen = self._prepare(screen["step"], participant)
        trials = Trial.objects.filter(session__participant=participant)
        trials = trials.select_related("stimulus__clip", "stimulus__trap", "companion__clip")
        by_id = {str(trial.token): trial for trial in trials}
        while (step := screen["step"])["name"] == "trial":
            is_first = step["advised"] and not step["advice"]
            route = routes.TRIAL_FIRST_ANSWER if is_first else routes.TRIAL_RESPONSE
            path = routes.SESSION + route.replace("<uuid:token>", step["id"])
            screen = self._send("PUT", path, self.answerer.answer(by_id[step["id"]], step))[
                "screen"
            ]

    def _send(self, method: str, path: str, body: Json) -> Json:
        send = self.client.post if method == "POST" else self.client.put
        reply = send(f"/api/v1/studies/{self.study.slug}/{path}", body, "application/json")
        if reply.status_code != 200:
            raise InputError(f"A simulated listener was refused: {reply.json()['message']}")
        return dict(reply.json())

    def _consent(self, screen: Json) -> Json:
        step = screen["step"]
        if step["name"] != "consent":
            raise InputError(f"{self.study} was closed while simulated listeners were taking it.")
        adults = [band for band in step["age_bands"] if band["needs"] == ["consent"]]
        self.age_band = random.choice(adults[:3])
        agreement = {
            "ticket": step["ticket"],
            "language": screen["language"],
            "age_band": self.age_band["key"],
            "digests": [text["digest"] for text in step["texts"]],
        }
        return self._send("POST", "consent/", agreement)

    def _prepare(self, step: Json, participant: str) -> Json:
        if step["name"] == "questions":
            answers = {question["key"]: self._reply(question) for question in step["questions"]}
            return self._send("PUT", "session/questions/", {"answers": answers})
        if step["name"] == "headphones":
            attempt, numbers = step["attempt"], range(1, headphones.SOUNDS + 1)
            choices = [headphones.target(participant, attempt, number) for number in numbers]
            return self._send("PUT", f"session/headphones/{attempt}/", {"choices": choices})
        return self._send("PUT", f"session/{step['name']}/", {"audible": True})

    def _reply(self, question: Json) -> str:
        if question["options"]:
            return str(random.choice(question["options"])["value"])
        if question["key"] == "age":
            low = self.age_band["low"]
            return str(random.randint(low, self.age_band["high"] or low))
        return ""
