"""All that a participant's browser is ever told, apart from the sounds.

Nothing here may depend on a clip's label, condition, name or hash, except practice feedback and
the total in the debrief.
"""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from studyapp.listening.consent import AgeBand
from studyapp.listening.questions import Asked


class AgreementText(BaseModel):
    kind: str
    html: str
    digest: str = Field(description="Send it back to agree to exactly this text.")


class ConsentStep(BaseModel):
    name: Literal["consent"] = "consent"
    ticket: str
    age_bands: list[AgeBand]
    texts: list[AgreementText]


class ElsewhereStep(BaseModel):
    """This participant's session is on another device."""

    name: Literal["elsewhere"] = "elsewhere"
    code: str = Field(description="A researcher approves this device by this code.")


class QuestionsStep(BaseModel):
    name: Literal["questions"] = "questions"
    questions: list[Asked]


class VolumeStep(BaseModel):
    name: Literal["volume"] = "volume"
    audio: str


class HeadphonesStep(BaseModel):
    name: Literal["headphones"] = "headphones"
    kind: str
    attempt: int
    example: str | None
    sounds: list[str]


class InstructionsStep(BaseModel):
    name: Literal["instructions"] = "instructions"
    html: str
    next_audio: str | None


class TrialStep(BaseModel):
    name: Literal["trial"] = "trial"
    id: str
    practice: bool
    number: int = Field(description="From 1. Practice trials are counted apart.")
    total: int
    audio: str
    next_audio: str | None
    question: str
    real_answer: str
    fake_answer: str
    ask_confidence: bool
    reasons: str


class Score(BaseModel):
    correct: int
    total: int


class Payee(BaseModel):
    method: str
    given: bool


class EndStep(BaseModel):
    name: Literal["end"] = "end"
    outcome: str
    code: str | None = None
    return_url: str | None = None
    earned: str | None = None
    debrief_html: str | None = None
    score: Score | None = None
    payee: Payee | None = None
    private_link_qr: str | None = None


Step = (
    ConsentStep
    | ElsewhereStep
    | QuestionsStep
    | VolumeStep
    | HeadphonesStep
    | InstructionsStep
    | TrialStep
    | EndStep
)


class Screen(BaseModel):
    """What to show now."""

    language: str
    participant: str | None = None
    private_link: str | None = None
    step: Annotated[Step, Field(discriminator="name")]


class Receipt(BaseModel):
    """Sent only once the answer is committed."""

    stored: bool = Field(description="False if a different answer came first, and stands.")
    practice_truth: str | None
    screen: Screen


class Error(BaseModel):
    code: str
    message: str
    fields: dict[str, str] = {}
