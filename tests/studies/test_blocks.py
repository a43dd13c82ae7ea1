"""Arms and blocks in a study's file."""

import tomllib
from pathlib import Path

import pytest

from detector.errors import InputError
from studyapp.background.study_report import is_large
from studyapp.listening.tasks import headline_blocks
from studyapp.models.design import Block, as_stored, blocks_of, named_blocks
from studyapp.models.study import Study
from studyapp.studies.copies import clone_study
from studyapp.studies.creation import create_study, update_study
from studyapp.studies.edits import edit_study
from studyapp.studies.presets import presets
from studyapp.studies.toml_reader import changes_from
from studyapp.studies.toml_writer import study_toml
from tests.factories import make_corpus, make_finished_session

pytestmark = pytest.mark.postgresql

EXAMPLES = Path(__file__).parents[2] / "examples"
EVERYTHING = """
arms = ["control", "trained"]
languages = ["en", "ur"]

[[blocks]]
name = "training"
arms = ["trained"]
conditions = { vits = 1, real = 2 }
feedback = true
instructions = { en = "Learn.\\n\\nThen go on.", ur = "سیکھیں" }

[[blocks]]
name = "test"
conditions = 1
scale = { steps = 7 }
advice = "aasist-asvspoof5"
threshold = 0.0
max_plays = 2

[[blocks.questions]]
key = "cues"
kind = "ticks"
prompt = "What did you notice?"
options = ["Breathing", "A buzz"]

[[blocks]]
name = "again"
repeats = "test"
"""


@pytest.fixture
def corpus(db):
    return make_corpus(clips=4)


def draft(corpus, text, slug="pilot"):
    return create_study(slug, corpus, tomllib.loads(text), draft=True)[0]


def test_a_design_is_read_written_and_cloned_whole(corpus):
    study = draft(corpus, EVERYTHING)
    study.refresh_from_db()
    training, test, again = blocks_of(study)
    assert list(training.conditions.items()) == [("vits", 1), ("real", 2)]
    assert test.conditions == {"real": 1, "tacotron": 1, "vits": 1}
    assert (test.scale_steps, test.max_plays, test.threshold) == (7, 2, 0)
    assert test.questions[0].options == {"en": ("Breathing", "A buzz")}
    assert blocks_of(study, "control") == [test, again]
    assert "aasist-asvspoof5" in study.detectors
    for twin in (draft(corpus, study_toml(study), "rewritten"), clone_study(study, "cloned")):
        assert (twin.arms, named_blocks(twin)) == (["control", "trained"], [training, test, again])


def test_the_first_listener_fixes_the_design_but_it_may_be_restated(corpus):
    study = draft(corpus, EVERYTHING)
    make_finished_session(study)
    update_study(study, tomllib.loads(EVERYTHING), draft=True)
    with pytest.raises(InputError, match="blocks: listeners have started"):
        update_study(study, tomllib.loads(EVERYTHING.replace("steps = 7", "steps = 5")))


def test_a_pair_block_gets_real_clips_and_a_study_can_go_back_to_one_block(corpus):
    study = draft(corpus, 'blocks = [{name = "p", task = "pair", conditions = {vits = 2}}]')
    assert set(study.stimuli.values_list("condition", flat=True)) == {"real", "vits"}
    update_study(study, {"blocks": [], "conditions": {"real": 1, "tacotron": 2}}, draft=True)
    assert blocks_of(study) == [Block("", {"real": 1, "tacotron": 2})]
    assert set(study.stimuli.values_list("condition", flat=True)) == {"real", "tacotron"}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('blocks = [{name = "a", task = "piar"}]', 'task: "piar" is not one of.*mean "pair"'),
        ('blocks = [{name = "a", task = "pair", conditions = {real = 1}}]', "names only fakes"),
        ('blocks = [{name = "a", task = "pair", scale = 7}]', 'needs task = "single"'),
        ('blocks = [{name = "a", scale = {steps = 12}}]', "2 to 11 steps"),
        ('blocks = [{name = "a"}, {name = "A"}]', r'blocks\[2\].name: "A" is given twice'),
        ('blocks = [{name = "a", repeats = "a"}, {name = "b", repeats = "a"}]', "no earlier"),
        ('blocks = [{name = " "}]', r'blocks\[1\].name: "" must be'),
        ('blocks = [{name = "a", arms = ["x"]}]', "the study has no arms"),
        ('blocks = [{name = "a", max_play = 1}]', "Did you mean max_plays"),
        ('blocks = [{name = "a", threshold = 1}]', "only a block with advice"),
        ('conditions = {real = 1}\nblocks = [{name = "a", conditions = 1}]', "would not be used"),
        ('blocks = [{name = "a", conditions = 4000}]', "at most 10,000 clips"),
        (f"arms = {list(range(21))}", "at most 20 arms"),
        pytest.param(f"blocks = [{'{name = 1},' * 51}]", "50 blocks", id="blocks"),
        pytest.param(
            "questions = [" + '{key = "k", kind = "text", prompt = "?"},' * 501 + "]",
            "at most 500",
            id="questions",
        ),
    ],
)
def test_a_design_that_cannot_run_is_refused_with_its_cause(corpus, text, complaint):
    with pytest.raises(InputError, match=complaint):
        draft(corpus, text)


@pytest.mark.parametrize("name", ["", "all"])
def test_many_conditions_make_a_report_large_however_they_are_written(corpus, name):
    for conditions, large in ((13, False), (14, True)):
        blocks = as_stored([Block(name, {f"system {n}": 1 for n in range(conditions)})])
        study = Study.objects.create(slug=conditions, corpus=corpus, blocks=blocks)
        assert is_large(study) == large


def test_a_huge_file_is_refused(corpus, tmp_path):
    (file := tmp_path / "study.toml").write_text("#" * 5_000_001)
    with pytest.raises(InputError, match="over 5 MB"):
        create_study("pilot", corpus, file)


def test_training_and_repeats_stay_out_of_the_headline():
    game, test = Block("game", feedback=True), Block("test")
    assert headline_blocks([game, test, Block("again", repeats="game")]) == {"test"}
    assert headline_blocks([game]) == {"game"}


@pytest.mark.parametrize("name", presets())
def test_each_preset_fits_a_corpus_and_is_its_example_file(corpus, name):
    preset, study = presets()[name], draft(corpus, EVERYTHING)
    changes = preset.changes()
    example = changes_from(tomllib.loads((EXAMPLES / preset.example).read_text()), None)
    assert (example.arms or [], example.blocks or []) == (changes.arms, changes.blocks)
    assert changes.values.items() <= example.values.items()
    edit_study(study, changes)
    assert [block.name for block in named_blocks(study)] == [b.name for b in changes.blocks]
    assert all(block.conditions for block in blocks_of(study))
