"""How well reasons are coded: the share of codes given that are right, and of right codes found.

    python -m benchmarks.reasons.measure

All labels are model-labelled, and the samples are small: with 20 codes, one mistake moves precision
by five points. There are three sets.

- Reasons that a language model wrote (held_out.csv). The same kind of model wrote the codebook,
  which flatters it.
- Long answers from Hughes and colleagues' DF-Impression-Formation data, in which listeners said
  whether they had realised that a voice was a deepfake. Most name no cue.
- Short English and Chinese reasons from VoiceWukong (Yan, Zhao and Wang, arXiv 2409.06348). Some
  listeners also ticked boxes, against which the sentence model is measured too.

For the last two, this folder holds row numbers and our labels, and the listeners' text is read from
the reference data (EARWITNESS_SHARED). The codebook may be tuned only on tests/reasons/tuning.csv,
VoiceWukong's even-numbered listeners, and Hughes's rows other than 3, 7, 11 and so on.
"""

import os
from pathlib import Path

import pandas as pd

from studyapp.datasets.reasons.codebook import ABSENT, read_codebook
from studyapp.datasets.reasons.coder import Coder

HERE = Path(__file__).parent
DATA = Path(os.environ.get("EARWITNESS_SHARED", "../shared"), "data")
TAGS = {
    "Background noise": "background",
    "Emotion": "emotion",
    "Pauses or breathing sounds": "breaths",
    "Speech rate": "speed",
}
CODERS = ("codebook", "model", "both")


def read_reasons(path: Path, column: str) -> pd.DataFrame:
    rows = pd.read_csv(path, keep_default_na=False, skip_blank_lines=False)
    rows.index += 2  # As a spreadsheet numbers them.
    return rows.rename(columns={column: "reason"})


def with_labels(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    return rows.join(pd.read_csv(HERE / name, index_col="row", keep_default_na=False), how="inner")


def coded(rows: pd.DataFrame) -> pd.DataFrame:
    from studyapp.datasets.reasons.sentence_model import suggest_codes

    codebook = read_codebook()
    rows = rows.assign(
        codebook=rows["reason"].map(Coder(codebook).code),
        model=suggest_codes(list(rows["reason"]), codebook),
    )
    return rows.assign(both=rows["codebook"].where(rows["codebook"] != "", rows["model"]))


def pairs(codes: pd.Series) -> set[tuple[int, str]]:
    return {(row, code) for row, some in codes.items() for code in some.split()}


def themes(codes: pd.Series) -> pd.Series:
    return codes.str.replace(ABSENT, "")


def print_agreement(title: str, rows: pd.DataFrame) -> None:
    print(f"\n{title}")
    for language, some in rows.groupby("language"):
        wanted = pairs(some["codes"])
        for coder in CODERS:
            found = pairs(some[coder])
            hits = len(found & wanted)
            print(
                f"  {language:8} {len(some):4} reasons  {coder:9} precision {hits}/{len(found)}"
                f"  recall {hits}/{len(wanted)}  uncoded {(some[coder] == '').mean():.0%}"
            )


def print_negation(rows: pd.DataFrame) -> None:
    negatable = {key for key, theme in read_codebook().themes.items() if theme.absent_label}
    for coder in CODERS[:2]:
        shared = pairs(themes(rows[coder])) & pairs(themes(rows["codes"]))
        agreed = pairs(rows[coder]) & pairs(rows["codes"])
        found = sum(theme in negatable for _, theme in shared)
        right = sum(code.removesuffix(ABSENT) in negatable for _, code in agreed)
        print(f"  {coder}: present or absent is right in {right} of {found} themes found")


def print_against_tags(rows: pd.DataFrame) -> None:
    print(f"\nThe model against listeners' own tags ({len(rows)} answers with a text and a tag)")
    for tag, theme in TAGS.items():
        ticked = rows["reason_tags"].str.contains(tag)
        found = rows["model"].str.contains(theme)
        hits = (found & ticked).sum()
        print(
            f"  {theme:11} precision {hits}/{found.sum()}  recall {hits}/{ticked.sum()}"
            f"  ticked in {ticked.mean():.0%} of all"
        )


def main() -> None:
    written = coded(pd.read_csv(HERE / "held_out.csv", keep_default_na=False))
    print_agreement("Reasons written by a language model; present or absent must match", written)
    print_negation(written)

    hughes = with_labels(read_reasons(DATA / "reasons/hughes.csv", "text"), "hughes_labels.csv")
    hughes = coded(hughes).assign(language="en")
    unread = hughes.index % 4 == 3
    for title, rows in {"held out": hughes[unread], "tuned on": hughes[~unread]}.items():
        print_agreement(f"Real listeners (Hughes et al.), {title}; present or absent too", rows)

    answers = read_reasons(DATA / "voicewukong/english.csv", "reason_text")
    held_out = answers["listener"].str[2:].astype(int) % 2 == 1
    real = coded(answers[held_out & (answers["reason"] != "")])
    labelled = with_labels(real, "voicewukong_labels.csv")
    labelled[list(CODERS)] = labelled[list(CODERS)].apply(themes)
    chinese = labelled["reason"].str.contains("[\u4e00-\u9fff]")
    labelled["language"] = chinese.map({True: "zh", False: "en"})
    print_agreement("Real listeners' reasons (VoiceWukong), model-labelled; themes only", labelled)
    print_against_tags(real[real["reason_tags"] != ""])


if __name__ == "__main__":
    main()
