"""Answers as listeners gave them alone, on one scale: what a detector can be compared with."""

import pandas as pd

from studyapp.models.design import SLIDER_STEPS

ADVICE_NOTE = (
    "On trials with a detector's advice, the listeners' own figures use the answer that came "
    "before the advice."
)


def has_advice(rows: pd.DataFrame) -> bool:
    return {"first_answer", "advice"} <= set(rows) and bool((rows["first_answer"] != "").any())


def before_advice(rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` of responses, as text or as numbers, with each first answer in place of the final one.

    What was said after advice moves to `final_answer`, `final_confidence` and `final_rating`. If
    blocks have different scales, each rating is put between -1 and 1.
    """
    if "scale_steps" in rows:
        rows = _on_one_scale(rows)
    if not has_advice(rows) or "answer" not in rows:
        return rows
    advised = (rows["first_answer"] != "") & (rows["answer"] != "")
    changes = {}
    for name in ("answer", "confidence", "rating"):
        if name in rows:
            blank = "" if pd.api.types.is_string_dtype(rows[name]) else None
            changes[f"final_{name}"] = rows[name]
            changes[name] = rows[name].mask(advised, rows.get(f"first_{name}", blank))
    unknown = [name for name in ("confidence", "rating") if f"first_{name}" not in rows]
    everywhere = (advised | (rows["answer"] == "")).all()
    return rows.assign(**changes).drop(columns=unknown if everywhere else [], errors="ignore")


def _on_one_scale(rows: pd.DataFrame) -> pd.DataFrame:
    steps = pd.to_numeric(rows["scale_steps"], errors="coerce").astype(float)
    if steps.nunique() < 2:
        return rows
    for name in {"rating", "first_rating"} & set(rows):
        above_lowest = pd.to_numeric(rows[name], errors="coerce") - (steps != SLIDER_STEPS)
        place = (2 * above_lowest / (steps - 1) - 1).astype(float).round(6)
        is_text = pd.api.types.is_string_dtype(rows[name])
        rows = rows.assign(
            **{name: place.astype("str").mask(place.isna(), "") if is_text else place}
        )
    return rows
