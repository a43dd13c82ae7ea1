"""What a reader meets: the first screen, the figures that are drawn, and detectors' names."""

import re

import pandas as pd
import pytest
from django.core.management import CommandError
from matplotlib.figure import Figure as Canvas

from studyapp.reports.documents.document import Bullets, Figure, Table
from studyapp.reports.documents.files import report_files
from studyapp.reports.report import build_report
from tests.reports.made_up import tables

PROBE = "ssl-probe:encoder=openai/whisper-tiny"


def renamed(scores, *names):
    """The first name gets the sharp detector's scores, and the others the blunt one's."""
    of = dict(list(scores.groupby("detector")))
    return pd.concat(
        of["blunt" if at else "sharp"].assign(detector=name) for at, name in enumerate(names)
    )


def legend_of(document, name):
    [figure] = [b for b in document.blocks if isinstance(b, Figure) and b.name == name]
    figure.draw(canvas := Canvas())
    return [text.get_text() for legend in canvas.legends for text in legend.get_texts()]


def test_the_first_screen_has_the_verdict_its_caveats_one_figure_and_one_table(results_of):
    first, *others = build_report(results_of(*tables(40, 300))).sections
    assert "better than chance" in first.blocks[0] and "sharp did better" in first.blocks[1]
    assert "A01" in first.blocks[2] and "only for these voices" in first.blocks[3]
    assert isinstance(first.blocks[4], Bullets) and "other voices" in str(first.blocks[4].items)
    assert [type(block) for block in first.aside] == [Figure, Table] and not first.folded
    assert sum(not section.folded for section in others) <= 2


def test_the_main_roc_figure_has_the_best_two_detectors_and_panels_have_all(results_of):
    responses, scores = tables()
    document = build_report(results_of(responses, renamed(scores, "z", "a", "b", "c")))
    drawn = {label.partition(":")[0] for label in legend_of(document, "roc")}
    assert drawn == {"Listeners", "One listener", "z", "a"}
    assert legend_of(document, "roc-by-detector") == []


def test_a_figure_whose_intervals_say_nothing_gives_way_to_a_line(results_of):
    responses, _ = tables(clips=30)
    # Each length is had by only two real clips and four fakes, half of which fool everyone.
    clips = responses[["clip", "label"]].drop_duplicates()
    number = responses["clip"].map(
        dict(zip(clips["clip"], clips.groupby("label").cumcount(), strict=True))
    )
    responses["duration"] = number % 5 + 1
    fooled = responses.assign(answer=(number // 5 % 2).map({0: "real", 1: "fake"}))
    for answers, is_drawn in ((responses, True), (fooled, False)):
        blocks = build_report(results_of(answers)).blocks
        assert any(isinstance(b, Figure) and b.name == "by-duration" for b in blocks) == is_drawn
    assert any("clip length (s) is left out" in b for b in blocks if isinstance(b, str))


def test_one_listener_is_never_plural(results_of, blank_figures):
    responses, scores = tables(listeners=1, clips=30)
    page = report_files(build_report(results_of(responses, scores)))["report.html"].decode()
    assert "30 answers by 1 listener on" in page
    assert not re.search(r"(?<![\d.,])1 (were|are|listeners|answers|clips|detectors)\b", page)


@pytest.mark.parametrize(
    ("full", "short"),
    [
        ([PROBE, "aasist-l:whole-clip"], ["ssl-probe", "aasist-l:whole-clip"]),
        ([PROBE, "ssl-probe"], ["ssl-probe whisper-tiny", "ssl-probe"]),
        (["hf:somebody/deepfake-detector-v2", "b"], ["deepfake-detector-v2", "b"]),
        (["hf:one-owner/the-same-model", "hf:another-owner/the-same-model"], None),
    ],
)
def test_a_long_name_is_shortened_as_far_as_it_stays_distinct(full, short, results_of):
    responses, scores = tables(listeners=2, clips=30)
    results = results_of(responses, renamed(scores, *full))
    assert [results.dataset.name_of(name) for name in full] == (short or full)


def test_a_name_can_be_given_to_the_command(saved, compute_auc):
    responses, scores = tables(listeners=5, clips=30)
    answers, scores = saved(responses, renamed(scores, PROBE))
    files = "--responses", answers, "--scores", scores
    for detector in (PROBE, "ssl-probe"):
        text = compute_auc(*files, "--name", f"{detector}=Whisper probe")
        assert "Whisper probe" in text and "ssl-probe" not in text
    assert list(compute_auc(*files, "--name", "ssl-probe=W", "--json")["detectors"]) == [PROBE]
    for option, error in (("prob=W", 'no detector "prob"'), ("W", "DETECTOR=NAME")):
        with pytest.raises(CommandError, match=error):
            compute_auc(*files, "--name", option)
