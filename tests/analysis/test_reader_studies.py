"""Published results of four reader studies, to their printed digits.

They are those of OR-DBM MRMC, MRMCaov, RJafroc and pROC. The pooled figures were computed once,
by another implementation.
"""

import math

import numpy as np
import pandas as pd
import pytest

from studyapp.analysis.answers import Answers, Scores
from studyapp.analysis.intervals import auc
from studyapp.analysis.readers import Readings, detector_pairs, reader_average
from studyapp.analysis.trials import Trials


def assert_printed(values, printed):
    for value, text in zip(values, printed.split(), strict=True):
        # The last digits of a full double are not the same in any two programs.
        digits = min(len(text.partition(".")[2]), 12)
        assert value == pytest.approx(float(text), abs=0.51 * 10**-digits, rel=0)


@pytest.fixture
def read(shared):
    return lambda name: pd.read_csv(shared / "data/reader-studies" / f"{name}.csv")


def readings(frame, covariance="jackknife"):
    ratings = frame.pivot(index="reader", columns="case", values="rating")
    truth = frame.groupby("case")["truth"].first().to_numpy(bool)
    return Readings.of(ratings.to_numpy(float), truth, covariance)


def trials_of(frame):
    reader, case = (pd.factorize(frame[column], sort=True)[0] for column in ("reader", "case"))
    truth = frame["truth"].to_numpy()
    return Trials(reader, case, truth == 1, truth, np.full(len(case), -1), case)


def answers_of(frame):
    """Ratings stand in for the confidence of an answer that is always "fake"."""
    names = {"reader": "participant", "case": "clip", "rating": "confidence", "truth": "is_fake"}
    return Answers.of(frame.rename(columns=names).assign(said_fake=True, condition="", speaker=""))


def summary(found):
    spread, mean = found.spread_of_mean(), found.mean()
    return [mean.value, math.sqrt(spread.variance), spread.df, *mean.ci]


@pytest.mark.parametrize(
    ("study", "covariance", "first", "second", "difference"),
    [
        (
            "VanDyke",
            "jackknife",
            ".89703704 .03317360 12.74 .82522360 .96885048",
            ".94083736 .02156637 12.71 .89413783 .98753689",
            "-.04380 .02075 15.26 -.08796 .00036 .0517",
        ),
        (
            "VanDyke",
            "delong",
            ".8970370 .03307642 12.59597 .8253461 .9687280",
            ".9408374 .02150464 12.56530 .8942155 .9874592",
            "-.04380032 .0206825 15.06611 -.0878671960 .0002665519 .05123303",
        ),
        (
            "Franken",
            "jackknife",
            ".84774989 .02440215 70.12 .79908282 .89641696",
            ".83689507 .02356642 253.64 .79048429 .88330585",
            ".01085 .00501 3.00 -.00509 .02680 .1188",
        ),
    ],
)
def test_obuchowski_rockette(read, study, covariance, first, second, difference):
    one, two = (readings(frame, covariance) for _, frame in read(study).groupby("treatment"))
    assert_printed(summary(one), first)
    assert_printed(summary(two), second)
    assert_printed([*summary(one - two), (one - two).mean().p], difference)


def test_a_machine_against_readers(read):
    frame = read("CadVsRadiologists")
    machine = frame[frame["reader"] == "CAD"].sort_values("case")["rating"].to_numpy(float)
    found = reader_average(answers_of(frame[frame["reader"] != "CAD"]), [Scores("cad", machine)])
    assert_printed([found.auc.value, *found.auc.ci], ".8486631944 .8069 .8904")
    gap = found.detector_minus_average["cad"]
    assert_printed(
        [gap.value, *gap.ci, gap.p], "-.03173611111 -.094470991 .03099876877 .3210474343"
    )


def test_delong(read):
    frame = read("aSAH").assign(reader=0, rating=1)
    frame = frame.assign(case=frame.index, truth=frame["outcome"] == "Poor")
    scores = [Scores(name, frame[name].to_numpy(float)) for name in ("wfns", "ndka", "s100b")]
    alone = [Readings.of(s.values[None], frame["truth"].to_numpy(), "delong") for s in scores]
    variances = [np.square(one.errors).sum() for one in alone]
    assert_printed(variances, ".00146991470882363 .0031908105493913 .00266868245717244")
    ndka = alone[1].delong()
    assert_printed([ndka.value, *ndka.ci], ".611957994579946 .501244999271703 .722670989888189")
    published = (
        ".00514557970691098 .0634011709339876 .3600405634833566",
        ".0271757822291882 .0104061769564846 .174214419249478",
        ".164295175223054 -.2876917446341914 .0488706064228094",
    )
    for pair, printed in zip(detector_pairs(answers_of(frame), scores), published, strict=True):
        assert_printed([pair.difference.p, *pair.difference.ci], printed)


@pytest.mark.parametrize(
    ("study", "treatment", "expected"),
    [
        ("VanDyke", 1, "0.904110 0.034614 7.31"),
        ("VanDyke", 2, "0.945630 0.022369 7.14"),
        ("Franken", 1, "0.839891 0.027618 31.24"),
        ("Franken", 2, "0.831001 0.027782 67.27"),
    ],
)
def test_the_pooled_estimator(read, study, treatment, expected):
    frame = read(study).query(f"treatment == {treatment}")
    pooled = auc(trials_of(frame), frame["rating"].to_numpy(float), people=True)
    [spread] = pooled.spreads
    assert_printed([pooled.value, math.sqrt(spread.variance), spread.df], expected)
