"""How each network is trained: its paper's recipe, which options in its name override.

Nothing here imports torch, so a form can check a name.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from detector.errors import InputError
from detector.spec import Spec

XLS_R = "facebook/wav2vec2-xls-r-300m"
AUDIOSET_AST = "MIT/ast-finetuned-audioset-10-10-0.4593"

Count = Annotated[int, Field(ge=1)]
Patience = Annotated[int, Field(ge=0)]
Rate = Annotated[float, Field(gt=0)]
Penalty = Annotated[float, Field(ge=0)]
# RawNet2's poolings leave nothing of a shorter input, and Whisper has no positions for a longer.
Seconds = Annotated[float, Field(ge=0.25, le=30)]
RealWeight = Annotated[float, Field(gt=0, lt=1)] | Literal["balanced"]
Decay = Literal["constant", "cosine", "halving"]
Crop = Literal["random", "start", "whole"]
Padding = Literal["repeat", "zeros"]
Schedule = Literal[
    "plain",
    "augment",
    "mixup",
    "cascade",
    "mixup-extended",
    "augment-mixup",
    "augment-mixup-extended",
]


@dataclass(frozen=True)
class Stage:
    epochs: int
    augment: bool = False
    mixup: bool = False


class Recipe(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    epochs: Count = 100
    # Epochs without a better development result before a stage ends; 0 never ends one early.
    patience: Patience = 20
    # Over all processes together, so that adding a GPU does not change the recipe.
    batch_size: Count = 32
    learning_rate: Rate = 1e-4
    decay: Decay = "constant"
    weight_decay: Penalty = 0
    # The weight of real clips in the loss; fakes get the rest.
    real_weight: RealWeight = 0.5
    seconds: Seconds = 64_600 / 16_000
    precision: Literal["auto", "fp32", "fp16", "bf16"] = "auto"

    @property
    def samples(self) -> int:
        return round(self.seconds * 16_000)

    @property
    def heard_seconds(self) -> float | None:
        """How much of a clip's start is scored; None for all of it."""
        return None

    @property
    def stages(self) -> list[Stage]:
        return [Stage(self.epochs)]


class WaveformRecipe(Recipe):
    """For networks that are trained on the sound itself, which can therefore be altered."""

    crop: Crop = "random"
    padding: Padding = "repeat"
    schedule: Schedule = "plain"

    @property
    def heard_seconds(self) -> float | None:
        return None if self.crop == "whole" else self.seconds

    @property
    def stages(self) -> list[Stage]:
        # The paper follows 30 epochs with 10 more.
        extra = max(1, round(self.epochs / 3))
        if self.schedule == "cascade":
            return [Stage(self.epochs, augment=True), Stage(extra, mixup=True)]
        words = self.schedule.split("-")
        epochs = self.epochs + extra if "extended" in words else self.epochs
        return [Stage(epochs, augment="augment" in words, mixup="mixup" in words)]


class LcnnRecipe(WaveformRecipe):
    patience: Patience = 50
    batch_size: Count = 64
    learning_rate: Rate = 3e-4
    decay: Decay = "halving"
    crop: Crop = "whole"
    seconds: Seconds = 10


class RawNet2Recipe(WaveformRecipe):
    weight_decay: Penalty = 1e-4
    real_weight: RealWeight = 0.9
    crop: Crop = "start"


class AasistRecipe(WaveformRecipe):
    batch_size: Count = 24
    decay: Decay = "cosine"
    weight_decay: Penalty = 1e-4
    real_weight: RealWeight = 0.9
    crop: Literal["random", "start"] = "random"
    padding: Literal["repeat"] = "repeat"
    start: Literal["published", "scratch"] = "published"


class Wav2Vec2Recipe(WaveformRecipe):
    epochs: Count = 30
    patience: Patience = 10
    batch_size: Count = 48
    learning_rate: Rate = 3e-5
    seconds: Seconds = 3
    crop: Crop = "start"
    padding: Padding = "zeros"
    schedule: Schedule = "cascade"
    encoder: str = XLS_R
    layers: Count | None = None
    freeze_convolutions: bool = True


class AstRecipe(WaveformRecipe):
    epochs: Count = 10
    patience: Patience = 3
    batch_size: Count = 12
    learning_rate: Rate = 1e-5
    real_weight: RealWeight = "balanced"
    # 1,024 frames of 25 ms, every 10 ms.
    seconds: Seconds = 10.255
    crop: Literal["random", "start"] = "random"
    encoder: str = AUDIOSET_AST
    layers: Count | None = None
    stride: Annotated[int, Field(ge=4, le=16)] = 10
    deltas: bool = False
    band_bias: Penalty = 0


class FuseAstRecipe(AstRecipe):
    deltas: bool = True
    band_bias: Penalty = 0.5


class ProbeRecipe(Recipe):
    epochs: Count = 50
    patience: Patience = 10
    learning_rate: Rate = 1e-3
    weight_decay: Penalty = 1e-4
    real_weight: RealWeight = "balanced"
    seconds: Seconds = 4
    encoder: str = XLS_R
    layers: Count | None = None


PRESETS: dict[str, type[Recipe]] = {
    "lfcc-lcnn": LcnnRecipe,
    "rawnet2": RawNet2Recipe,
    "aasist": AasistRecipe,
    "aasist-l": AasistRecipe,
    "aasist-asvspoof5": AasistRecipe,
    "wav2vec2": Wav2Vec2Recipe,
    "ast": AstRecipe,
    "fuseast": FuseAstRecipe,
    "ssl-probe": ProbeRecipe,
}

AnyRecipe = TypeVar("AnyRecipe", bound=Recipe)


def recipe_of(spec: Spec) -> Recipe | None:
    """The recipe that a detector's name asks for; None if it is not one of the networks."""
    preset = PRESETS.get(spec.base)
    return read_recipe(preset, spec.options) if preset else None


def read_recipe(preset: type[AnyRecipe], options: Mapping[str, object]) -> AnyRecipe:
    """`preset` with `options` in place of its defaults. Values may be text."""
    for option in options:
        if option not in preset.model_fields:
            known = ", ".join(sorted(preset.model_fields))
            raise InputError(f'This detector has no option "{option}". Its options are: {known}.')
    try:
        return preset.model_validate(dict(options))
    except ValidationError as error:
        option = str(error.errors()[0]["loc"][0])
        wishes = [
            problem["msg"].removeprefix("Input ")
            for problem in error.errors()
            if problem["loc"][0] == option
        ]
        raise InputError(
            f"The option {option}={options[option]} {', or '.join(wishes)}."
        ) from error
