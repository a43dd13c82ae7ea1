"""Clips that are played with their labels, for the listener to get to know."""

from studyapp.listening.tasks.base import Task
from studyapp.listening.tasks.single import RESPONSES
from studyapp.models.listening import Trial


class Examples(Task):
    name = "examples"
    title = "Labelled examples, with no answer"
    answers = ("heard",)
    kind = Trial.Kind.EXAMPLE
    table = RESPONSES
    unit = "example"
    purpose = "each labelled real or fake"
