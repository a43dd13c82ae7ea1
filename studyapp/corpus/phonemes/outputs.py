"""A comparison as text, a rank plot and tables."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path

from detector.phrases import counted, first_few, printable
from studyapp.corpus.phonemes.comparison import Comparison, Correlation, Rank, Tally
from studyapp.corpus.phonemes.sentences import Sentence
from studyapp.tables.spreadsheets import write_csv

_SHOWN_WORDS = 20


def summary(comparison: Comparison) -> str:
    rows = {
        "Text": _size(comparison.text),
        "Reference": _size(comparison.reference),
        "Phoneme cover": f"{comparison.phoneme_cover:.1%}",
        "Missing phonemes": " ".join(comparison.missing_phonemes) or "none",
        "Only in the text": " ".join(comparison.extra_phonemes) or "none",
        "Triphone cover": _triphones(comparison),
        "Spearman's rho": _correlation(comparison.spearman),
        "Kendall's tau": _correlation(comparison.kendall),
        "Mean rank difference": f"{comparison.mean_rank_difference:.2f}",
        "Unknown in the text": _unknown(comparison.text),
        "Unknown in the reference": _unknown(comparison.reference),
    }
    return "\n".join(f"{name:26}{printable(value)}" for name, value in rows.items())


def write_files(comparison: Comparison, picked: Sequence[Sentence], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    _draw_ranks(comparison.ranks, folder)
    with (folder / "ranks.csv").open("wb") as file:
        write_csv(file, [field.name for field in fields(Rank)], map(astuple, comparison.ranks))
    unknown = [
        (name, word, count)
        for name, tally in [("text", comparison.text), ("reference", comparison.reference)]
        for word, count in tally.unknown_words.items()
    ]
    with (folder / "unknown-words.csv").open("wb") as file:
        write_csv(file, ["file", "word", "count"], unknown)
    if picked:
        (folder / "picked.txt").write_text("".join(f"{s.text}\n" for s in picked), "utf-8")


def _draw_ranks(ranks: Sequence[Rank], folder: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(min(max(6, 1 + 0.24 * len(ranks)), 40), 4), layout="constrained")
    axes = figure.subplots()
    axes.plot([rank.reference_rank for rank in ranks], color="0.45", label="Reference")
    axes.plot([rank.text_rank for rank in ranks], "o-", color="#0072B2", ms=4, lw=1, label="Text")
    if missing := {place: r.text_rank for place, r in enumerate(ranks) if not r.text_count}:
        axes.plot(list(missing), list(missing.values()), "X", color="#D55E00", label="Missing")
    names = [printable(rank.phoneme) for rank in ranks]
    upright = max(map(len, names)) <= 3  # On its side, one IPA letter looks like another.
    axes.set_xticks(range(len(ranks)), names, rotation=0 if upright else 90, parse_math=False)
    axes.tick_params(axis="x", labelsize=8)
    axes.set(xlabel="Phoneme, in the reference's order", ylabel="Rank (1 is the commonest)")
    axes.margins(x=0.01)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    for suffix in ("png", "pdf"):
        figure.savefig(folder / f"ranks.{suffix}", dpi=200)


def _size(tally: Tally) -> str:
    return (
        f"{tally.sentences:,} lines, {tally.phonemes:,} phonemes "
        f"({tally.distinct_phonemes:,} distinct), {tally.distinct_triphones:,} distinct triphones"
    )


def _triphones(comparison: Comparison) -> str:
    if comparison.triphone_cover is None:
        return "undefined: the reference has no three phonemes in a row"
    return (
        f"{comparison.triphone_cover:.1%} ({comparison.weighted_triphone_cover:.1%} by frequency)"
    )


def _correlation(correlation: Correlation) -> str:
    if correlation.estimate is None:
        return f"undefined: {correlation.reason}"
    p = f"= {correlation.p:.3g}" if correlation.p else "< 1e-300"
    return f"{correlation.estimate:.3f} (p {p})"


def _unknown(tally: Tally) -> str:
    words = list(tally.unknown_words)
    return f"{counted(len(words), 'word')}: {first_few(words, _SHOWN_WORDS)}" if words else "none"
