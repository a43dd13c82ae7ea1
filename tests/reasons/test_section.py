import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from django.core.management import call_command

from studyapp.analysis import reasons
from studyapp.datasets.dataset import Dataset
from studyapp.datasets.task_rows import TaskRows
from studyapp.listening.tasks.single import RESPONSES
from studyapp.reports.documents.document import Bullets, Figure, Table
from studyapp.reports.documents.figures import render
from tests.reports.parts import first_reasons


def answers_of(*groups):
    """Each group is (how many, reason, said_fake, is_fake); no listener or clip comes twice."""
    rows = [group[1:] for group in groups for _ in range(group[0])]
    frame = pd.DataFrame(rows, columns=["reason", "said_fake", "is_fake"])
    condition = np.where(frame["is_fake"], "vits", "real")
    return frame.assign(participant=frame.index, clip=frame.index, condition=condition)


def reasons_section(answers, codebook=None):
    rows = replace(TaskRows.none(), headline=answers.assign(speaker="", confidence=np.nan))
    return first_reasons(Dataset("", False, {RESPONSES: rows}, [], answers, codebook=codebook))


def table(section, name):
    return next(b for b in section.blocks if isinstance(b, Table) and b.name == name).rows


def test_cues_are_judged_against_the_same_answer_not_against_a_half():
    answers = answers_of(
        (95, "robotic", True, True), (5, "robotic", True, False),
        (60, "no breathing", True, True), (40, "no breathing", True, False),
        (78, "too fast", True, True), (22, "too fast", True, False),
        (3, "I heard breathing", False, False), (17, "hmm", False, True), (80, "", False, False),
    )  # fmt: skip
    section = reasons_section(answers)
    assert "320 of 400 answers" in section.blocks[0]
    assert "coded automatically" in section.blocks[0]
    assert "17 (5.3%) stayed uncoded" in section.blocks[0]
    cues = {row[0]: (row[3], row[4], row[6]) for row in table(section, "reasons_cues")}
    assert cues == {
        "Distorted or machine-like": (0.95, 0.69, "helps"),
        "No breaths or pauses": (0.60, 0.865, "misleads"),
        "Speed": (0.78, 0.775, "unclear"),
        "Breaths and pauses": (1, 0, "too few"),
    }
    assert len(next(b for b in section.blocks if isinstance(b, Bullets)).items) == 2
    assert table(section, "reasons")[0][:6] == [
        "Distorted or machine-like",
        100,
        100 / 320,
        100,
        0,
        100,
    ]
    assert ["real", "Distorted or machine-like", 5, 5 / 70, 0] in table(
        section, "reasons_by_condition"
    )
    assert ["Distorted or machine-like", "robotic", "fake", "wrong"] in table(
        section, "reasons_quotations"
    )
    assert render(next(b for b in section.blocks if isinstance(b, Figure)))["png"][1:4] == b"PNG"


@pytest.mark.parametrize("clips", [30, 300])
def test_a_cue_that_only_follows_listeners_and_clips_is_seldom_called_real(clips):
    """Listeners and clips differ in accuracy, and in how often they draw the cue, unrelatedly."""
    generator, false_alarms = np.random.default_rng(0), 0
    for _ in range(150):
        listener, clip = np.repeat(np.arange(20), 30), np.arange(600) % clips

        def drawn(listener=listener, clip=clip):
            effects = generator.normal(size=20)[listener] + generator.normal(size=clips)[clip]
            return effects + generator.normal(size=600)

        answers = pd.DataFrame(
            {"participant": listener, "clip": clip, "said_fake": True, "is_fake": drawn() > -0.7}
        ).assign(condition="", speaker="")
        [cue] = reasons.cues(answers, pd.DataFrame({"cue": drawn() > 1.2})).to_dict("records")
        false_alarms += cue["verdict"] in ("helps", "misleads")
    assert false_alarms <= 12


def test_reasons_about_fakes_alone_give_no_verdict():
    section = reasons_section(answers_of((30, "robotic", True, True), (30, "pauses", False, True)))
    assert "cannot say which cues help" in section.blocks[1]
    assert not any(isinstance(block, Figure | Bullets) for block in section.blocks)


def test_few_or_no_reasons():
    assert reasons_section(answers_of((2, " ", True, True))) is None
    uncoded = reasons_section(answers_of((1, "hm", True, True)))
    assert "1 (100.0%) stayed uncoded" in uncoded.blocks[0]
    assert table(reasons_section(answers_of((1, "fast", True, True))), "reasons")[0][1] == 1


def test_codes_that_come_with_a_file_are_used_unless_a_codebook_is_named(tmp_path):
    answers = answers_of((2, "fast", True, True)).assign(themes="mine", coded_by="researcher")
    assert table(reasons_section(answers), "reasons")[0][0] == "mine"
    (tmp_path / "book.toml").write_text('themes.haste = {label = "Haste", words.en = ["fast"]}')
    assert table(reasons_section(answers, tmp_path / "book.toml"), "reasons")[0][0] == "Haste"


def test_coding_a_file_keeps_its_rows_and_its_corrections(tmp_path):
    source, out = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text("id,why,themes,coded_by\n1,no pauses,,\n2,,,\n3,fast,emotion,researcher\n")
    arguments = ["--responses", source, "--column", "reason=why", "--out", out]
    call_command("code_reasons", *map(str, arguments), stdout=io.StringIO(), stderr=io.StringIO())
    assert out.read_text("utf-8-sig").splitlines()[1:] == [
        "1,no pauses,breaths:absent,codebook", "2,,,", "3,fast,emotion,researcher",
    ]  # fmt: skip
