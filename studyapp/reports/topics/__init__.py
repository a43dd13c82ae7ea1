"""What a report speaks of. Each topic has its numbers, JSON, sentences and sections in one place.

A topic with nothing to say says nothing. They come in every output in the order given here.
"""

from studyapp.reports.topics.advice import Advice
from studyapp.reports.topics.arms import Arms
from studyapp.reports.topics.base import TaskTopic, Topic
from studyapp.reports.topics.pairs import Pairs
from studyapp.reports.topics.questions import Questions
from studyapp.reports.topics.reasons import Reasons
from studyapp.reports.topics.same_speaker import SameSpeaker
from studyapp.reports.topics.single import Single

TASK_TOPICS: tuple[type[TaskTopic], ...] = (Single, Pairs, SameSpeaker)
# These draw on the tasks'.
OTHER_TOPICS: tuple[type[Topic], ...] = (Advice, Arms, Reasons, Questions)
