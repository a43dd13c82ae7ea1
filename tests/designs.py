"""Studies with arms and blocks."""

from studyapp.models.design import TICKS, Block, OwnQuestion, as_stored
from studyapp.models.scoring import ExternalScore
from studyapp.studies.advice import fix_advice
from tests.factories import make_study

NATURAL = OwnQuestion(
    "natural",
    "scale",
    {"en": "How natural is it?", "ur": "یہ کتنی قدرتی ہے؟"},
    {"en": ("Not at all", "Completely"), "ur": ("بالکل نہیں", "مکمل")},
)
CUES = OwnQuestion(
    "cues",
    TICKS,
    {"en": "What did you notice?", "ur": "آپ نے کیا محسوس کیا؟"},
    {"en": ("Breathing", "A buzz"), "ur": ("سانس", "بھنبھناہٹ")},
)


def each(count):
    return {"real": count, "tacotron": count, "vits": count}


def pairs(count=2, name="pairs", **options):
    return Block(name, {"tacotron": count, "vits": count}, "pair", **options)


def advised(count=1, name="advised", **options):
    return Block(name, each(count), advice="toy", **{"threshold": 0.5, **options})


def make_design(*blocks, **fields):
    """An open study. Its adviser, "toy", catches every tacotron clip and misses every vits one."""
    study = make_study(blocks=as_stored(blocks), **fields)
    if any(block.advice for block in blocks):
        ExternalScore.objects.bulk_create(
            ExternalScore(
                study=study, detector="toy", clip=clip, value=float(clip.condition == "tacotron")
            )
            for clip in study.corpus.clips.all()
        )
        fix_advice(study)
    return study
