import io

import numpy as np
import soundfile

from studyapp.corpus.entries import Choices
from studyapp.corpus.importer import import_clips


def encoded(samples, rate=16_000, format="WAV", subtype=None):
    file = io.BytesIO()
    soundfile.write(file, samples, rate, subtype, format=format)
    return file.getvalue()


def tone(seconds, amplitude=0.1, rate=16_000, hertz=997):
    return amplitude * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)


def imported(source, *fields, name="voices", **choices):
    """Imports, and gives each clip's name with the values of `fields`."""
    corpus = import_clips(source, name, choices=Choices(**choices)).corpus
    return {row[0]: row[1:] for row in corpus.clips.values_list("name", *fields)}


def causes(problems):
    return {problem.name: problem.cause.partition(":")[0] for problem in problems}
