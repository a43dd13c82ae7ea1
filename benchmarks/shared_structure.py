"""Intervals and verdicts where clips share speakers and sentences, as they do in real corpora.

    python -m benchmarks.shared_structure [--studies 300] [--only WORD]

In each simulated study 100 listeners rate 15 real clips and 15 fakes on six steps. A listener's d′
is 1.5, their leaning to "fake" has a standard deviation of 0.35, and a quarter of the variance of
what they hear belongs to the clip. Each speaker and each sentence has one effect on its real clips
and another on its fakes, with the standard deviations that a row gives. A detector is exactly as
sensitive, and has effects of its own of the same sizes. The yes/no judge is that detector, saying
"fake" for three clips in five. A big voice's effects are the same for all, and count as true.

"Covers" is how often the 95 % interval holds the truth, and "width" is its mean over the ideal,
which is 3.92 times the estimate's root mean square error. A false winner is a report in which any
verdict names one: on all fakes, or on any condition, against all real clips or against its own.
Pairs are of one speaker and sentence. In the rows of arms, the second arm's d′ is 0.3 higher, by an
amount that differs between sentences (0.2).

The last table sets the width that `plan` forecasts against the widths above, and gives the power to
find a detector with a d′ of 2.1 where no sentence is shared, with and without naming them.

Exits with 1 if, beyond two standard errors, a coverage is under 93 %, a width is over 1.3 or false
winners are over 5 %; or if a forecast is 20 % out, or naming unshared sentences costs 3 points.
"""

import argparse
import math
import os
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

from detector.progress import track
from studyapp.analysis.answers import COMPANION, Answers, Scores
from studyapp.analysis.breakdowns import break_down, factor_of
from studyapp.analysis.comparison import compare, corrected_across
from studyapp.analysis.conditions import by_condition
from studyapp.analysis.contrasts import between_groups
from studyapp.analysis.pairs import compare_pairs
from studyapp.analysis.planning import Assumptions, Design, forecast
from studyapp.analysis.simulation import Population, deal

LISTENERS, EACH = 100, 15
SENSITIVITY, CLIP_VARIANCE, LEANING, CORRELATION = 1.5, 0.25, 0.35, 0.3
CUTS = np.array(Population.cuts)
ARM_EFFECT, ARM_BY_SENTENCE = 0.3, 0.2
MODERN = Path(os.environ.get("EARWITNESS_SHARED", "../shared")) / "data/modern/manifest.csv"


@dataclass(frozen=True)
class Corpus:
    """`clips` has `condition`, `speaker` and `sentence`, the real ones first."""

    name: str
    clips: pd.DataFrame
    speaker_sd: float = 0.25
    sentence_sd: float = 0.25
    big_voice: str = ""

    @cached_property
    def is_fake(self):
        return (self.clips["condition"] != "real").to_numpy()

    @cached_property
    def is_big(self):
        return (self.clips["speaker"] == self.big_voice).to_numpy()

    def effects(self, generator, variance):
        """For each clip, with that variance in all; the big voice's own are left out."""
        found = generator.normal(size=len(self.clips))
        found *= math.sqrt(variance - self.speaker_sd**2 - self.sentence_sd**2)
        found += self.shared(generator, "speaker", self.speaker_sd) * ~self.is_big
        return found + self.shared(generator, "sentence", self.sentence_sd)

    def shared(self, generator, trait, deviation):
        codes, names = pd.factorize(self.clips[trait])
        return generator.normal(0, deviation, (2, len(names)))[1 * self.is_fake, codes]

    def true_auc(self, means, more_variance=0.0):
        """Of the ratings, where each clip has that mean."""
        variance = 1 + LEANING**2 + more_variance - self.speaker_sd**2 * self.is_big
        edges = np.r_[-np.inf, CUTS, np.inf]
        shares = np.diff(ndtr((edges - means[:, None]) / np.sqrt(variance)[:, None]))
        real, fake = shares[~self.is_fake].mean(axis=0), shares[self.is_fake].mean(axis=0)
        return float(fake @ (real.cumsum() - real / 2))


def crossed(speakers, sentences):
    """Every speaker says every sentence, really and by two synthesisers."""
    levels = [["real", "a", "b"], map(str, range(speakers)), map(str, range(sentences))]
    names = ["condition", "speaker", "sentence"]
    return pd.MultiIndex.from_product([[*one] for one in levels], names=names).to_frame(index=False)


def unshared(speakers, conditions=("real", "a", "b")):
    """Each clip has a sentence of its own."""
    clips = pd.DataFrame([(c, s) for c in conditions for s in speakers])
    clips.columns = ["condition", "speaker"]
    return clips.assign(sentence=clips.index.astype(str))


def corpora():
    yield Corpus("17 × 10, sentences differ (0.35)", crossed(17, 10), 0, 0.35)
    yield Corpus("17 × 10, both differ (0.25)", crossed(17, 10))
    yield Corpus("17 × 10, neither differs", crossed(17, 10), 0, 0)
    yield Corpus("6 × 6, both differ (0.25)", crossed(6, 6))
    voices = ["big"] * 40 + [str(speaker) for speaker in range(20)] * 3
    yield Corpus("one voice has 40 %", unshared(voices), 0.35, 0, "big")
    many = unshared([str(n) for n in range(12)], ["real"] * 6 + [f"c{n}" for n in range(17)])
    yield Corpus("17 conditions, 12 speakers", many, 0.25, 0)
    modern = pd.read_csv(MODERN).sort_values("label", ascending=False, ignore_index=True)
    modern = modern[["condition", "speaker", "sentence"]]
    yield Corpus("the modern clips: 17 conditions", modern, big_voice="lj")


def simulated(generator, corpus, detector=SENSITIVITY, arms=False):
    """The answers, a detector's score for each clip, and the truth."""
    side, reals = corpus.is_fake - 0.5, int((~corpus.is_fake).sum())
    voice = generator.normal(0, corpus.speaker_sd, 2)[1 * corpus.is_fake] * corpus.is_big
    sound, score = judged(generator, corpus)
    pools = (0, reals), (reals, len(side) - reals)
    clip = np.hstack([at + deal(generator, LISTENERS, size, EACH) for at, size in pools]).ravel()
    listener = np.repeat(np.arange(LISTENERS), 2 * EACH)
    means = side * SENSITIVITY + voice
    heard = (means + sound)[clip] + generator.normal(0, LEANING, LISTENERS)[listener]
    heard += generator.normal(0, math.sqrt(1 - CLIP_VARIANCE), len(clip))
    truth = corpus.true_auc(means)
    if arms:
        gain = side * (ARM_EFFECT + corpus.shared(generator, "sentence", ARM_BY_SENTENCE))
        heard += gain[clip] * (listener % 2)
        truth = corpus.true_auc(means + side * ARM_EFFECT, ARM_BY_SENTENCE**2 / 4) - truth
    rows = corpus.clips.iloc[clip].assign(
        participant=listener,
        clip=clip,
        is_fake=corpus.is_fake[clip],
        said_fake=heard > 0,
        confidence=np.nan,
        rating=1.0 * np.searchsorted(CUTS, heard),
    )
    answers = Answers.of(rows)
    return answers, (side * detector + voice + score)[answers.clip_names], truth


def judged(generator, corpus):
    """Each clip's effect on people, and on the detector."""
    sound = corpus.effects(generator, CLIP_VARIANCE)
    other = corpus.effects(generator, (1 - CORRELATION**2 * CLIP_VARIANCE) / (1 - CORRELATION**2))
    return sound, CORRELATION * sound + math.sqrt(1 - CORRELATION**2) * other


def report(answers, scores):
    """The listeners' AUC, and whether any verdict names a winner."""
    detectors, heard = [Scores("judge", scores)], answers.trials.clip
    overall = compare(answers, detectors)
    conditions = by_condition(
        answers.clips, answers.condition_names, lambda at: compare(answers, detectors, at[heard])
    )
    every = [overall, *conditions.against_all.values(), *conditions.fairest.values()]
    return overall.human.auc, names_a_winner(every)


def names_a_winner(results):
    return any(one.detectors["judge"].verdict != "unclear" for one in results)


def single_clips(generator, corpus):
    answers, scores, truth = simulated(generator, corpus)
    estimate, winner = report(answers, scores)
    return estimate, truth, winner, report(answers, 1.0 * (scores > -0.3))[1]


def pairs(generator, corpus):
    reals = int((~corpus.is_fake).sum())
    real = deal(generator, LISTENERS, reals, 20)
    fake, real = (real + reals * np.repeat([1, 2], 10)).ravel(), real.ravel()
    sound, score = judged(generator, corpus)
    noise = generator.normal(0, math.sqrt(2 - 2 * CLIP_VARIANCE), len(fake))
    right = SENSITIVITY + sound[fake] - sound[real] + noise > 0
    listener = np.repeat(np.arange(LISTENERS), 20)
    rows = corpus.clips.iloc[fake].assign(participant=listener, clip=fake, right=right)
    rows = rows.assign(**{COMPANION: real}).reset_index(drop=True)
    scores = {"judge": pd.Series(score + SENSITIVITY * corpus.is_fake)}
    overall = compare_pairs(rows, scores)
    each = {name: compare_pairs(some, scores) for name, some in rows.groupby("condition")}
    winner = names_a_winner([overall, *corrected_across(each).values()])
    return overall.correct, ndtr(SENSITIVITY / math.sqrt(2)), winner, np.nan


def arms(generator, corpus):
    answers, _, truth = simulated(generator, corpus, arms=True)
    arm = pd.Series(answers.trials.listener % 2).astype(str).astype("category")
    [contrast] = between_groups(break_down(answers, [], [factor_of(answers, "arm", arm)]), ["auc"])
    return contrast.differences["auc"], truth, np.nan, np.nan


def measure(task, corpus, studies, seed=0):
    """Coverage, mean width, that over the ideal, and the shares of false winners."""
    generator = np.random.default_rng(seed)
    found = [task(generator, corpus) for _ in track(range(studies), "Simulating")]
    value, low, high, truth, *winners = np.array([(e.value, *e.ci, *r) for e, *r in found]).T
    width, ideal = (high - low).mean(), 3.92 * np.sqrt(np.square(value - truth).mean())
    return ((low <= truth) & (truth <= high)).mean(), width, width / ideal, *np.mean(winners, 1)


def powers(studies):
    """With the sentences named, and without."""
    corpus = Corpus("", unshared([str(n) for n in range(17)] * 6), 0.25, 0)
    generator, wins = np.random.default_rng(0), np.zeros(2)
    for _ in track(range(studies), "Simulating"):
        answers, scores, _ = simulated(generator, corpus, detector=2.1)
        bare = replace(answers, trials=replace(answers.trials, sentence=None))
        for at, one in enumerate((answers, bare)):
            wins[at] += compare(one, [Scores("", scores)]).detectors[""].verdict == "detector"
    return wins / studies


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=300, help="for each row")
    parser.add_argument("--only", default="", metavar="WORD", help="the rows that hold this word")
    options = parser.parse_args()
    every = list(corpora())
    rows = [(single_clips, corpus) for corpus in every]
    rows += [(task, corpus) for task in (pairs, arms) for corpus in every[:4]]
    slack = 2 * math.sqrt(0.06 * 0.94 / options.studies)
    print("| task | corpus | covers | width | false winner | with a yes/no judge |")
    print("|---" * 6 + "|")
    missed, widths = False, {}
    for seed, (task, corpus) in enumerate(rows):
        if options.only in (row := f"{task.__name__.replace('_', ' ')} | {corpus.name}"):
            covers, widths[row], ratio, *winners = measure(task, corpus, options.studies, seed)
            shares = (f"{100 * share:.1f} |".replace("nan", "") for share in winners)
            print(f"| {row} | {100 * covers:.1f} | {ratio:.2f} |", *shares, flush=True)
            missed |= covers < 0.93 - slack or any(np.greater(winners, 0.05 + slack))
            missed |= ratio > 1.3 * (1 + math.sqrt(2 / options.studies))
    if not options.only:
        truth = every[0].true_auc((every[0].is_fake - 0.5) * SENSITIVITY)
        design = Design(LISTENERS, 510, speakers=17, sentences=10)
        planned = forecast(design, Assumptions(human_auc=truth)).human_width
        print("\n| measure | found | against |\n|---|---|---|")
        for row in list(widths)[:2]:
            print(f"| width forecast, {row.split('| ')[1]} | {planned:.3f} | {widths[row]:.3f} |")
            missed |= abs(planned / widths[row] - 1) > 0.2
        named, bare = powers(options.studies)
        print(f"| power, sentences named or not | {100 * named:.1f} | {100 * bare:.1f} |")
        missed |= named < bare - 0.03
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
