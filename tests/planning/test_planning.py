import io
import json
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from benchmarks.planning import simulated
from studyapp.analysis.intervals import auc
from studyapp.analysis.planning import (
    Assumptions,
    Design,
    Prices,
    cheapest,
    forecast,
    plan_hint,
    population_for,
)
from studyapp.analysis.simulation import simulate_study


def plan(line):
    out = io.StringIO()
    call_command("plan", *line.split(), stdout=out)
    return json.loads(out.getvalue()) if "--json" in line else out.getvalue()


@pytest.mark.parametrize(
    "design",
    [
        Design(20, 300),
        Design(60, 120, confidence=False),
        Design(40, 900, speakers=17),
        Design(100, 300, speakers=5),
    ],
)
def test_forecasts_agree_with_simulated_studies(design):
    ours, found = forecast(design), simulated(design, Assumptions(), studies=400)
    assert ours.human_width == pytest.approx(found.human_width, rel=0.06)
    assert ours.difference_width == pytest.approx(found.difference_width, rel=0.06)
    assert ours.power == pytest.approx(found.power, abs=0.09)
    assert ours.like_for_like == pytest.approx(found.like_for_like, abs=0.01)


def test_a_detector_that_only_seems_better_is_not_expected_to_win():
    # With equal d′, a whole curve gives Φ(d′/√2) = 0.856 and yes-or-no answers Φ(d′/2) = 0.773.
    found = forecast(Design(100, 3000, confidence=False), Assumptions(0.773, 0.856))
    assert abs(found.like_for_like) < 0.02 and found.power < 0.1


@pytest.mark.parametrize("clip_price", ["0", "0.4", "6"])
def test_no_design_on_a_grid_beats_the_cheapest(clip_price):
    prices, largest = Prices(Decimal(3), clip=Decimal(clip_price)), Design(400, 600)
    best = cheapest(0.09, largest, Assumptions(), prices)
    assert forecast(best).human_width <= 0.09
    for listeners in range(20, 200, 7):
        # The most clips that would still be cheaper.
        spare = prices.of(best) - prices.session * listeners - Decimal("0.01")
        clips = min(int(spare / prices.clip) // 3 * 3, 600) if prices.clip else 600
        if spare > 0 and clips >= 30:
            rival = replace(largest, listeners=listeners, clips=clips)
            assert forecast(rival).human_width > 0.09


def test_the_cost_is_exact():
    found = plan("--listeners 7 --clips 30 --reward 0.10 --fee 33.3 --clip-cost 0.01 --json")
    assert found["cost"] == "1.23"


def test_several_sizes_make_a_table():
    found = plan("--listeners 20 100 --clips 30 300 --json")
    widths = [each["human_width"] for each in found]
    assert len(widths) == 4 and widths == sorted(widths, reverse=True)
    assert f"{widths[2]:.3f}" in plan("--listeners 20 100 --clips 30 300")


def test_a_wanted_width_of_the_difference():
    found = plan("--width 0.1 --of difference --json")
    assert 0.098 < found["difference_width"] <= 0.1


def test_the_hint_points_to_clips_when_they_are_the_limit():
    hint = plan_hint(100, 30, 30, Decimal(500), "PKR")
    assert "0.15 wide" in hint and "PKR 50,000.00" in hint and "More clips" in hint
    assert "More speakers" in plan_hint(100, 300, 30, Decimal(500), "PKR", speakers=5)
    assert "More listeners" in plan_hint(20, 3000, 30, Decimal(500), "PKR")
    few_sentences = plan_hint(100, 600, 30, Decimal(500), "PKR", speakers=40, sentences=5)
    assert "More sentences" in few_sentences


def test_the_forecast_follows_speakers_crossed_with_sentences():
    design, assumed = Design(100, 510, speakers=17, sentences=10), Assumptions()
    generator, widths = np.random.default_rng(0), []
    for _ in range(30):
        study = simulate_study(generator, 100, 510, 30, population_for(design, assumed), 17, 10)
        low, high = auc(study.trials, study.rating, people=True).estimate.ci
        widths.append(high - low)

    forecasts = [forecast(one).human_width for one in (design, replace(design, sentences=0))]

    assert forecasts[0] == pytest.approx(np.mean(widths), rel=0.12)
    assert forecasts[0] > 1.15 * forecasts[1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--width 0.05 --clips 30", "out of reach: 30 clips give 0.14"),
        ("--width 5", "between 0 and 1"),
        ("--listeners 1", "one gives no interval"),
        ("--clips 12", "not 30"),
        ("--human-auc 75", "75 is not"),
        ("--human-auc nan", "nan is not"),
        ("--reward -1", "invalid amount"),
    ],
)
def test_what_cannot_be_planned_is_explained(line, cause):
    with pytest.raises(CommandError, match=cause):
        plan(line)
