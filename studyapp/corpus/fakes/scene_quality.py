"""Mean STOI and PESQ by enhancer and SNR, laid out as in the SceneFake paper."""

from collections.abc import Sequence

import pandas as pd

from studyapp.models.corpus import Clip


def quality_tables(clips: Sequence[Clip]) -> str:
    """A table for each measure that the clips carry."""
    frame = pd.DataFrame([clip.attributes for clip in clips])
    frame = frame.reindex(columns=["scene_set", "enhancer", "snr", "stoi", "pesq"])
    frame = frame.astype({"snr": float, "stoi": float, "pesq": float})
    rows = frame["enhancer"].fillna("(real)") + (", " + frame["scene_set"].astype("str")).fillna("")
    tables = []
    for measure in ("stoi", "pesq"):
        if frame[measure].notna().any():
            means = frame[measure].groupby([rows, frame["snr"]]).mean().unstack()
            means.columns = [f"{snr:g} dB" for snr in means.columns]
            means["all"] = frame[measure].groupby(rows).mean()
            means = means.rename_axis(index=None, columns=measure.upper())
            tables.append(means.to_string(float_format="{:.3f}".format, na_rep="-"))
    return "\n\n".join(tables)
