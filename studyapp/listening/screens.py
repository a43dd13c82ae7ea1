"""All that a participant's browser is ever told, apart from the sounds.

Nothing here may depend on a clip's label, condition, name or hash, except the feedback, examples
and advice that the design asks for, and the total in the debrief. No arm or block is named.
"""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from studyapp.listening.consent import AgeBand
from studyapp.listening.questions import Asked
from studyapp.listening.session_length import Length
from studyapp.models.design import DEFAULT_TASK


class AgreementText(BaseModel):
    kind: str
    html: str
    digest: str = Field(description="Send it back to agree to exactly this text.")


class ConsentStep(BaseModel):
    name: Literal["consent"] = "consent"
    ticket: str
    age_bands: list[AgeBand]
    texts: list[AgreementText]
    length: Length
    age_question: Asked | None = Field(
        description="If given, the age in years may be sent with the consent, and not asked again."
    )


class ElsewhereStep(BaseModel):
    """This participant's session is on another device."""

    name: Literal["elsewhere"] = "elsewhere"
    code: str = Field(description="A researcher approves this device by this code.")


class QuestionsStep(BaseModel):
    name: Literal["questions"] = "questions"
    questions: list[Asked]
    answers: dict[str, str] = Field(default_factory=dict, description="Those stored so far.")


class VolumeStep(BaseModel):
    name: Literal["volume"] = "volume"
    audio: str
    follows_questions: bool = Field(description="Whether there are questions to go back to.")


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


class Introduction(BaseModel):
    """To show before the first trial of a part of the session."""

    number: int
    total: int
    html: str


class Scale(BaseModel):
    lowest: int
    highest: int


class Advice(BaseModel):
    """The detector's verdict, with the first answer, which is stored and cannot change."""

    verdict: str
    answer: str
    confidence: int | None
    rating: int | None


class TrialStep(BaseModel):
    name: Literal["trial"] = "trial"
    id: str
    practice: bool
    number: int = Field(description="From 1. Practice and each part are counted apart.")
    total: int
    position: int = Field(description="From 1, among all the trials of the session.")
    session_total: int
    audio: str
    next_audio: str | None
    question: str
    real_answer: str
    fake_answer: str
    ask_confidence: bool
    reasons: str
    task: str = DEFAULT_TASK
    second_audio: str | None = None
    introduction: Introduction | None = None
    scale: Scale | None = Field(None, description="If given, send a rating in place of an answer.")
    max_plays: int | None = None
    questions: list[Asked] = Field(default_factory=list)
    label: str | None = Field(None, description="Of an example.")
    advised: bool = Field(False, description="Send a first answer before the response.")
    advice: Advice | None = None


class Score(BaseModel):
    correct: int
    total: int
    unsure: int = Field(description="Answers in the middle of a scale. The total leaves them out.")


class Payee(BaseModel):
    method: str
    given: bool
    name: str
    account: str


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
    practice_truth: str | None = Field(description="The right answer, where there is feedback.")
    screen: Screen


class Error(BaseModel):
    code: str
    message: str
    fields: dict[str, str] = {}
