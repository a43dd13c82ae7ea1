"""Simulated answers and scores, as the tables that a researcher would bring."""

import numpy as np
import pandas as pd

from studyapp.analysis.simulation import Population, simulate_study


def tables(listeners=12, clips=60, attacks=2, speakers=0, seed=0):
    """Responses, and the scores of the detectors `sharp` and `blunt`."""
    generator = np.random.default_rng(seed)
    model = Population(
        (-0.65, *np.linspace(1.05, 0.25, attacks)),
        (0.0, *np.linspace(3.0, 2.0, attacks)),
        speaker_share=0.3 if speakers else 0,
    )
    study = simulate_study(generator, listeners, clips, max(30, attacks + 1), model, speakers)
    trials, words = study.trials, np.array(["real", "fake"])
    conditions = np.array(["real", *(f"A{number:02}" for number in range(1, attacks + 1))])
    responses = pd.DataFrame(
        {
            "participant": np.char.mod("p%03d", trials.listener),
            "clip": np.char.mod("audio/%04d.wav", trials.clip),
            "label": words[trials.is_fake.astype(int)],
            "answer": words[study.said_fake.astype(int)],
            "confidence": (abs(study.rating - 2.5) + 0.5).astype(int),
            "condition": conditions[trials.condition],
            "speaker": np.char.mod("s%d", trials.speaker) if speakers else "",
        }
    )
    sharp = pd.DataFrame({"clip": responses["clip"], "score": study.score}).drop_duplicates()
    blunt = sharp.assign(score=(sharp["score"] + generator.normal(0, 3, len(sharp))).round())
    scores = pd.concat([sharp.assign(detector="sharp"), blunt.assign(detector="blunt")])
    return responses, scores.reset_index(drop=True)


def flat(value, path=""):
    """Nested JSON as one dict, for pytest.approx."""
    if not isinstance(value, dict | list | tuple):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {at: leaf for key, part in items for at, leaf in flat(part, f"{path}/{key}").items()}
