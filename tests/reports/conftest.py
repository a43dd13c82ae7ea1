import io
import json

import pytest
from django.core.management import call_command

from studyapp.datasets.from_files import read_answers
from studyapp.datasets.score_files import with_score_files
from studyapp.reports.results import Results


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Writes the tables to a new folder, and gives their paths."""

    def save(*frames):
        folder = tmp_path_factory.mktemp("tables")
        paths = [folder / name for name in ("answers.csv", "scores.csv")[: len(frames)]]
        for frame, path in zip(frames, paths, strict=True):
            frame.to_csv(path, index=False)
        return paths

    return save


@pytest.fixture(scope="session")
def results_of(saved):
    def read(*frames, by=()):
        answers, *scores = saved(*frames)
        dataset = read_answers([answers])
        return Results(with_score_files(dataset, scores) if scores else dataset, by)

    return read


@pytest.fixture(scope="session")
def compute_auc():
    """The command's output; parsed, if it is JSON."""

    def run(*arguments):
        out = io.StringIO()
        call_command("compute_auc", *map(str, arguments), stdout=out, stderr=io.StringIO())
        return json.loads(out.getvalue()) if "--json" in arguments else out.getvalue()

    return run


@pytest.fixture(scope="session")
def json_of(saved, compute_auc):
    def run(responses, scores=None, *options):
        answers, *rest = saved(responses) if scores is None else saved(responses, scores)
        with_scores = ["--scores", *rest] if rest else []
        return compute_auc("--responses", answers, *with_scores, *options, "--json")

    return run


@pytest.fixture
def blank_figures(monkeypatch):
    """Figures are composed but not laid out or rasterised, which is nine tenths of the time."""
    from matplotlib.figure import Figure

    def render(figure, formats=("png",), stamp=""):
        figure.draw(Figure(figsize=figure.size))
        return dict.fromkeys(formats, b"picture")

    for module in ("html", "files"):
        monkeypatch.setattr(f"studyapp.reports.documents.{module}.render", render)
