"""Scene fakes: the voice is human, and the place is forged.

A real clip is clean speech in one scene. Its fakes, one an enhancer, are that clip with the
scene taken out and another put in at the same SNR.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from detector.attacks import quality
from detector.attacks.enhancers import Enhancer
from detector.attacks.levels import at_level, rms
from detector.attacks.scenes import excerpt, mix
from detector.audio import read_waveform
from detector.base import Waveform
from detector.errors import InputError
from studyapp.corpus.fakes.jobs import Job, Made, Outcome, check_condition, run_jobs, seed_for
from studyapp.corpus.fakes.source_clips import waveform_of
from studyapp.corpus.parallel import on_all_cores
from studyapp.models.corpus import Clip, Corpus, Label

_LEARNING_SPLITS = ("train", "dev", "val")


@dataclass(frozen=True)
class SceneSet:
    # "seen" or "unseen"; empty if there is only one set.
    name: str
    scenes: Sequence[str]
    enhancers: Sequence[Enhancer]


def plan_sets(
    scenes: Sequence[str],
    enhancers: Sequence[Enhancer],
    unseen_scenes: Sequence[str],
    unseen_enhancers: Sequence[Enhancer],
) -> list[SceneSet]:
    """What is named unseen is kept out of the seen set."""
    if unknown := [scene for scene in unseen_scenes if scene not in scenes]:
        raise InputError(f'There is no scene "{unknown[0]}". The scenes are: {", ".join(scenes)}.')
    hidden = {enhancer.name for enhancer in unseen_enhancers}
    seen_scenes = [scene for scene in scenes if scene not in unseen_scenes]
    seen_enhancers = [enhancer for enhancer in enhancers if enhancer.name not in hidden]
    sets = [SceneSet("", seen_scenes, seen_enhancers)]
    if unseen_scenes or unseen_enhancers:
        sets = [
            SceneSet("seen", seen_scenes, seen_enhancers),
            SceneSet(
                "unseen",
                sorted(set(unseen_scenes)) or seen_scenes,
                unseen_enhancers or seen_enhancers,
            ),
        ]
    for each in sets:
        which = f"{each.name} " if each.name else ""
        if len(each.scenes) < 2:
            raise InputError(
                f"Moving speech from one scene to another takes at least two {which}scenes; "
                f"there are {len(each.scenes)}. A scene is an audio file, or a subfolder of them."
            )
        names = [enhancer.name for enhancer in each.enhancers]
        if not names or len(set(names)) < len(names):
            raise InputError(f"Give one or more {which}enhancers, each under a name of its own.")
    return sets


class SceneAttack:
    def __init__(
        self,
        recordings: Mapping[str, Sequence[Path]],
        sets: Sequence[SceneSet],
        snrs: Sequence[float],
        seed: int,
    ) -> None:
        self._recordings = recordings
        self._sets = {each.name: each for each in sets}
        self._snrs = sorted(set(snrs))
        self._seed = seed
        self._read = lru_cache(maxsize=32)(read_waveform)
        paths = [path for scene in recordings.values() for path in scene]
        if problems := [p for p in on_all_cores(self._problem, paths, "Checking scenes") if p]:
            raise InputError("\n  ".join(["These scene recordings cannot be used:", *problems]))

    def add(self, corpus: Corpus, sources: Sequence[Clip], condition: str) -> Outcome:
        """Adds the conditions CONDITION-real and CONDITION-fake."""
        real_condition, fake_condition = f"{condition}-real", f"{condition}-fake"
        check_condition(corpus, real_condition, Label.REAL)
        check_condition(corpus, fake_condition, Label.FAKE)
        jobs = [
            self._real_job(clean, position, each, real_condition)
            for each in self._sets.values()
            for position, clean in enumerate(_sources_for(each, sources))
        ]
        real = run_jobs(corpus, jobs)
        jobs = [
            self._fake_job(clip, job.source, enhancer, fake_condition)
            for clip, job in zip(real.clips, jobs, strict=True)
            for enhancer in self._sets[job.variant].enhancers
        ]
        fake = run_jobs(corpus, jobs)
        return Outcome([*real.clips, *fake.clips], real.added + fake.added)

    def _real_job(self, clean: Clip, position: int, each: SceneSet, condition: str) -> Job:
        snr = self._snrs[self._in_turn(len(self._snrs), position, "snr", each.name)]
        scene = each.scenes[self._in_turn(len(each.scenes), position, "scene", each.name)]
        parameters = self._parameters(each, snr, scene)
        make = partial(self._make_real, clean, scene, snr)
        return Job(clean, Label.REAL, condition, clean.speaker, parameters, make, each.name)

    def _fake_job(self, real: Clip, clean: Clip, enhancer: Enhancer, condition: str) -> Job:
        each = self._sets[real.attributes.get("scene_set", "")]
        before, snr = real.attributes["scene"], float(real.attributes["snr"])
        others = [scene for scene in each.scenes if scene != before]
        scene = others[self._generator(real.name, enhancer.name).integers(len(others))]
        parameters = self._parameters(each, snr, scene)
        parameters |= {"source_scene": before, "enhancer": enhancer.name}
        parameters |= {"enhancer_origin": enhancer.origin}
        make = partial(self._make_fake, real, clean, enhancer, scene, snr)
        return Job(real, Label.FAKE, condition, real.speaker, parameters, make, enhancer.name)

    def _parameters(self, each: SceneSet, snr: float, scene: str) -> dict[str, str]:
        return {
            "made_by": "scene",
            "seed": str(self._seed),
            "scene_set": each.name,
            "snr": f"{snr:g}",
            "scene": scene,
        }

    def _make_real(self, clean: Clip, scene: str, snr: float) -> Made:
        speech = waveform_of(clean)
        return _measured(speech, self._in_scene(speech, scene, snr, clean.name))

    def _make_fake(
        self, real: Clip, clean: Clip, enhancer: Enhancer, scene: str, snr: float
    ) -> Made:
        enhanced = enhancer.enhance(waveform_of(real))
        return _measured(
            waveform_of(clean), self._in_scene(enhanced, scene, snr, real.name, enhancer.name)
        )

    def _in_scene(self, speech: Waveform, scene: str, snr: float, *purpose: str) -> Waveform:
        generator = self._generator(scene, *purpose)
        paths = self._recordings[scene]
        recording = self._read(paths[int(generator.integers(len(paths)))])
        return mix(speech, excerpt(recording, len(speech), generator), snr)

    def _in_turn(self, choices: int, position: int, *purpose: str) -> int:
        """Shuffled rounds: each choice is used equally often, and later clips change no earlier."""
        round_number, place = divmod(position, choices)
        return int(self._generator(str(round_number), *purpose).permutation(choices)[place])

    def _generator(self, *purpose: str) -> np.random.Generator:
        return np.random.default_rng(seed_for(self._seed, *purpose))

    def _problem(self, path: Path) -> str:
        try:
            self._read(path)
        except InputError as error:
            return str(error)
        return ""


def quality_tables(clips: Sequence[Clip]) -> str:
    """Mean STOI and PESQ by enhancer and SNR, laid out as in the SceneFake paper."""
    frame = pd.DataFrame([clip.attributes for clip in clips])
    frame = frame.reindex(columns=["scene_set", "enhancer", "snr", "stoi", "pesq"])
    frame = frame.astype({"snr": float, "stoi": float, "pesq": float})
    rows = frame["enhancer"].fillna("(real)") + (", " + frame["scene_set"].astype("str")).fillna("")
    tables = []
    for measure in ("stoi", "pesq"):
        if frame[measure].notna().any():
            means = frame[measure].groupby([rows, frame["snr"]]).mean().unstack()
            means.columns = [f"{snr:g} dB" for snr in means.columns]
            means["all"] = frame[measure].groupby(rows).mean()
            means = means.rename_axis(index=None, columns=measure.upper())
            tables.append(means.to_string(float_format="{:.3f}".format, na_rep="-"))
    return "\n\n".join(tables)


def _sources_for(each: SceneSet, sources: Sequence[Clip]) -> Sequence[Clip]:
    """Nothing that a detector learns from may be in the unseen set."""
    if each.name != "unseen":
        return sources
    splits = (clip.attributes.get("split", "").lower() for clip in sources)
    return [
        c
        for c, split in zip(sources, splits, strict=True)
        if not split.startswith(_LEARNING_SPLITS)
    ]


def _measured(clean: Waveform, mixture: Waveform) -> Made:
    # Real and fake both get the clean speech's level, which then says nothing.
    samples = at_level(mixture, rms(clean))
    values = {"stoi": quality.stoi(clean, samples), "pesq": quality.pesq(clean, samples)}
    return Made(samples, measures={key: f"{v:.3f}" for key, v in values.items() if v is not None})
