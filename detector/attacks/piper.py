"""Speech from Piper's VITS voices, the same every time for a text and a seed."""

import json
import os
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from detector.attacks.extras import require
from detector.attacks.levels import at_level
from detector.base import Waveform
from detector.errors import InputError

DEFAULT = "en_US-ljspeech-medium"
MODULES = ("piper", "onnx", "onnxruntime")
_REPOSITORY = "rhasspy/piper-voices"
_REVISION = "787e2bde51f316fdd6727dbe37b765f37c766413"
_NAME = re.compile(r"(?P<locale>(?P<language>[a-z]+)_[A-Z]+)-(?P<name>\w+)-(?P<quality>\w+)")
_LEVEL = 0.08
_PAUSE_SECONDS = 0.2
# Enough for a sentence of half a minute; a longer one uses them again.
_NOISE_VALUES = 1 << 19


def speak(text: str, voice: str = DEFAULT, *, seed: int = 0) -> tuple[Waveform, int]:
    """Samples and their rate. `voice` is a name in rhasspy/piper-voices, or an .onnx file."""
    loaded = load_voice(voice)
    return loaded.speak(text, seed=seed), loaded.rate


@lru_cache(maxsize=2)
def load_voice(voice: str = DEFAULT) -> "Voice":
    require("Speaking with Piper", *MODULES)
    return Voice(_find_model(voice))


class Voice:
    """Each call to `speak` uses one core, and several threads may call at once."""

    def __init__(self, model: Path) -> None:
        from piper import PiperConfig, PiperVoice

        from detector.attacks.onnx_files import open_session

        settings = model.with_name(f"{model.name}.json")
        try:
            config = PiperConfig.from_dict(json.loads(settings.read_text("utf-8-sig")))
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{settings}: a Piper voice needs its settings in this file ({error})"
            ) from error
        self.name = model.stem
        self.rate: int = config.sample_rate
        self._session = open_session(model, edit=_take_noise_as_input)
        self._piper = PiperVoice(config=config, session=self._session)

    def speaker_id(self, speaker: str) -> int:
        """The number of one of a voice's speakers, given its name or its number."""
        config = self._piper.config
        if speaker in config.speaker_id_map:
            return config.speaker_id_map[speaker]
        if speaker.isdecimal() and int(speaker) < config.num_speakers:
            return int(speaker)
        known = ", ".join(list(config.speaker_id_map)[:10]) or "0"
        raise InputError(f'{self.name} has no speaker "{speaker}". Its speakers begin: {known}.')

    def speak(self, text: str, *, seed: int = 0, speaker: int = 0, stretch: float = 1) -> Waveform:
        """`stretch` above 1 slows the voice down."""
        generator = np.random.default_rng(seed)
        pause = np.zeros(round(_PAUSE_SECONDS * self.rate), dtype=np.float32)
        parts = []
        for phonemes in self._piper.phonemize(_speakable(text)):
            if any(phoneme.isalpha() for phoneme in "".join(phonemes)):
                parts += [self._say(phonemes, generator, speaker, stretch), pause]
        if not parts:
            raise InputError(f"{self.name} finds nothing to say in {text!r}")
        return at_level(np.concatenate(parts[:-1]), _LEVEL)

    def _say(
        self, phonemes: list[str], generator: np.random.Generator, speaker: int, stretch: float
    ) -> Waveform:
        config = self._piper.config
        ids = self._piper.phonemes_to_ids(phonemes)
        scales = [config.noise_scale, config.length_scale * stretch, config.noise_w_scale]
        inputs: dict[str, Any] = {
            "input": np.array([ids], dtype=np.int64),
            "input_lengths": np.array([len(ids)], dtype=np.int64),
            "scales": np.array(scales, dtype=np.float32),
        }
        for wanted in self._session.get_inputs():
            if wanted.name == "sid":
                inputs["sid"] = np.array([speaker], dtype=np.int64)
            elif wanted.name.startswith("noise/"):
                inputs[wanted.name] = generator.standard_normal(_NOISE_VALUES, np.float32)
        return self._session.run(None, inputs)[0].ravel()


def _speakable(text: str) -> str:
    # Piper reads [[…]] as phonemes, and spells out some words of a transcript in capitals.
    text = " ".join(text.replace("[", " ").replace("]", " ").replace("\0", " ").split())
    return text.capitalize() if text.isupper() else text


def _take_noise_as_input(model: Any) -> None:
    """VITS draws its noise inside the graph, where no seed reaches. Feed it from outside."""
    from onnx import TensorProto, helper

    graph, nodes = model.graph, []
    for node in graph.node:
        if node.op_type != "RandomNormalLike":
            nodes.append(node)
            continue
        noise = f"noise/{node.output[0]}"
        graph.input.append(helper.make_tensor_value_info(noise, TensorProto.FLOAT, [_NOISE_VALUES]))
        zero, one, size, count, run, index, drawn, shape = (f"{noise}/{n}" for n in range(8))
        graph.initializer.extend(
            helper.make_tensor(name, TensorProto.INT64, [], [value])
            for name, value in [(zero, 0), (one, 1), (size, _NOISE_VALUES)]
        )
        nodes += [
            helper.make_node("Size", node.input, [count]),
            helper.make_node("Range", [zero, count, one], [run]),
            helper.make_node("Mod", [run, size], [index]),
            helper.make_node("Gather", [noise, index], [drawn]),
            helper.make_node("Shape", node.input, [shape]),
            helper.make_node("Reshape", [drawn, shape], node.output),
        ]
    del graph.node[:]
    graph.node.extend(nodes)


def _find_model(voice: str) -> Path:
    if voice.lower().endswith(".onnx"):
        if not (path := Path(voice).expanduser()).is_file():
            raise InputError(f"{voice}: there is no such file")
        return path
    if not (parts := _NAME.fullmatch(voice)):
        raise InputError(f'"{voice}" is neither a Piper voice such as {DEFAULT} nor an .onnx file.')
    assets = os.environ.get("EARWITNESS_ASSETS")
    if assets and (supplied := Path(assets, "piper", f"{voice}.onnx").expanduser()).is_file():
        return supplied
    return _download("{language}/{locale}/{name}/{quality}".format(**parts.groupdict()), voice)


def _download(folder: str, voice: str) -> Path:
    from huggingface_hub import hf_hub_download

    try:
        hf_hub_download(_REPOSITORY, f"{folder}/{voice}.onnx.json", revision=_REVISION)
        return Path(hf_hub_download(_REPOSITORY, f"{folder}/{voice}.onnx", revision=_REVISION))
    except Exception as error:  # The hub's client raises its HTTP library's errors as well.
        raise InputError(
            f"Cannot download the Piper voice {voice} ({type(error).__name__}). Check its name, "
            f"or get {voice}.onnx and {voice}.onnx.json from "
            f"https://huggingface.co/{_REPOSITORY}/tree/{_REVISION}/{folder}, put them in a "
            "folder named piper, and set EARWITNESS_ASSETS to the folder that holds it."
        ) from error
