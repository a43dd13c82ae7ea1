"""Read someone else's checkpoint as tensors and nothing more, and load it strictly."""

import pickle
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from zipfile import is_zipfile

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file
from torch import Tensor, nn

from detector import catalog
from detector.errors import InputError
from detector.phrases import first_few
from detector.spec import Spec

State = dict[str, Tensor]


class Mismatch(Exception):
    """The weights are not those of the network that they were given to."""


def read_weights(path: Path) -> State:
    """In float32, and mapped from the disk where the format allows it."""
    try:
        if path.suffix.lower() == ".safetensors":
            state = load_file(path)
        else:
            state = torch.load(path, "cpu", weights_only=True, mmap=is_zipfile(path))
    except (SafetensorError, RuntimeError, EOFError, LookupError, pickle.UnpicklingError) as error:
        raise InputError(
            f"{path} is damaged, or holds more than tensors. Download it again."
        ) from error
    if not isinstance(state, dict) or not all(isinstance(one, Tensor) for one in state.values()):
        raise InputError(f"{path} is not a plain set of weights, with a tensor under each name.")
    # Training on several GPUs puts "module." in front of each name.
    return {
        str(key).removeprefix("module."): value.float() if value.is_floating_point() else value
        for key, value in state.items()
    }


def take(state: State, prefix: str) -> State:
    """Remove the weights under `prefix` from `state`, and return them without it."""
    keys = [key for key in state if key.startswith(prefix)]
    return {key.removeprefix(prefix): state.pop(key) for key in keys}


def load_strictly(network: nn.Module, state: Mapping[str, Tensor]) -> None:
    """Also fills a network that was built on the "meta" device."""
    own = network.state_dict()
    reshaped = [key for key in own.keys() & state.keys() if own[key].shape != state[key].shape]
    refuse_any(own.keys() - state.keys(), state.keys() - own.keys(), reshaped)
    network.load_state_dict(state, assign=True)


def refuse_any(missing: Collection[str], extra: Collection[str], reshaped: Collection[str]) -> None:
    faults = {"it lacks": missing, "it also holds": extra, "the shape differs in": reshaped}
    if said := [f"{words} {first_few(sorted(keys))}" for words, keys in faults.items() if keys]:
        raise Mismatch("; ".join(said))


def renamed(state: Mapping[str, Tensor], renamings: Sequence[tuple[str, str]]) -> State:
    """Each name goes through every pattern and its replacement in turn."""
    names = list(state)
    for pattern, replacement in renamings:
        names = [re.sub(pattern, replacement, name) for name in names]
    return dict(zip(names, state.values(), strict=True))


@contextmanager
def weights_of(spec: Spec) -> Iterator[State]:
    """Reading a shape from a weight that is not there raises KeyError, which is a mismatch too."""
    path = catalog.fetch_weights(spec)
    assert path
    state = read_weights(path)
    try:
        yield state
    except (Mismatch, KeyError, IndexError) as error:
        why = f"it lacks {error.args[0]}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} does not hold the weights of {spec.base}: {why}.") from error
