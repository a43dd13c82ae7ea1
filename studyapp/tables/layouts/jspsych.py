"""jsPsych: a row for each screen, with its plugin in `trial_type`.

The audio plugins put the file in `stimulus`, and the key, button number or slider value in
`response` (before version 6.3, in `key_press` or `button_pressed`). JATOS joins every listener's
rows in one file, in which `trial_index` starts again with each.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from detector.phrases import counted
from studyapp.tables.cells import Cells
from studyapp.tables.files.headers import Wanted
from studyapp.tables.layouts import screens
from studyapp.tables.listeners import repeats_clips
from studyapp.tables.vocabulary import AUDIO_SUFFIX, BLANKS

_RESPONSES = ("response", "button_pressed", "key_press", "responses")
_IN_HTML = rf"(?i)src\s*=\s*\\?[\"']?([^\"'<>]+{AUDIO_SUFFIX})"
# A survey plugin with one question saves {"Q0":"Real"}.
_ONE_ANSWER = r'^\{\s*"[^"]*"\s*:\s*"?([^"]*?)"?\s*\}$'
_MOST_SCREENS = 5


def recognises(headers: set[str]) -> bool:
    return {"trialtype", "trialindex", "timeelapsed"} <= headers


def trials(cells: Cells, wanted: Wanted) -> Cells:
    cells = _with_plain_stimuli(cells)
    stimulus = cells.column("stimulus")
    played = stimulus.str.fullmatch(rf'[^"<>]+{AUDIO_SUFFIX}', case=False)
    clip = cells.header(wanted.overrides.get("clip", "")) if "clip" in wanted.overrides else ""
    if not played.any():
        clip = clip or screens.clip_column(cells, wanted)
        if not clip:
            return cells
        played = ~cells.frame[clip].str.lower().isin(BLANKS)
    responses, runs = _responses(cells, played), _runs(cells)
    cells = replace(cells, frame=cells.frame.drop(columns=list(_RESPONSES), errors="ignore"))
    cells = cells.without(~played, "of jsPsych's in which no clip was played")
    cells = replace(cells, frame=cells.frame.assign(**responses))
    cells = screens.without_practice(cells).hinting(clip=clip or cells.header("stimulus"))
    if not wanted.claim("participant", cells.headers)[0]:
        cells = cells.hinting(participant=cells.header("run_id"))
        if "participant" not in cells.hints and "participant" not in wanted.overrides:
            cells = _with_runs_as_listeners(cells, runs[cells.frame.index])
    # What the researcher's own code made of the button is plainer than its number.
    own = cells.header("answer", "said_fake")
    if own and len(set(cells.words(own))) and not _is_the_label(cells, wanted, own):
        return screens.without_blank_columns(cells, wanted)
    return screens.without_blank_columns(screens.with_answers(cells, wanted, [*responses]), wanted)


def _runs(cells: Cells) -> pd.Series:
    """For each row, how many times the experiment has been started."""
    index = pd.to_numeric(cells.column("trial_index"), errors="coerce")
    restarts = (index <= index.ffill().shift()) & index.dropna().duplicated().any()
    return restarts.cumsum() + 1


def _with_runs_as_listeners(cells: Cells, runs: pd.Series) -> Cells:
    """Two runs with different clips are more likely two parts of one listener's session."""
    count = runs.nunique()
    if count < 2 or (count == 2 and not repeats_clips(cells.frame, [cells.hints["clip"]])):
        return cells
    frame = cells.frame.assign(participant=f"{cells.name} run " + runs.astype("str"))
    return replace(cells, frame=frame).noting(
        f"{cells.name} has no participant column, so a new listener is taken to begin wherever "
        f"trial_index starts again: {counted(count, 'listener')}. If a column names the "
        "listeners, say which with --column participant=NAME."
    )


def _is_the_label(cells: Cells, wanted: Wanted, header: str) -> bool:
    labels = [cells.headers[n] for n in wanted.candidates("label", cells.headers)]
    return not labels or cells.frame[labels[0]].equals(cells.frame[header])


def _with_plain_stimuli(cells: Cells) -> Cells:
    if not (header := cells.header("stimulus")):
        return cells
    text = cells.frame[header]
    plain = text.str.extract(_IN_HTML, expand=False).fillna(text)
    return replace(cells, frame=cells.frame.assign(**{header: plain}))


def _responses(cells: Cells, played: pd.Series) -> dict[str, pd.Series]:
    """`response` is that on the clip's screen, `response_2` that on the next, and so on."""
    said = pd.Series("", cells.frame.index, dtype="str")
    for name in _RESPONSES:
        said = said.mask(said.str.lower().isin(BLANKS), cells.column(name))
    said = said.str.replace(_ONE_ANSWER, r"\1", regex=True)
    starts = np.flatnonzero(played)
    lengths = np.diff(starts, append=len(said))
    usual = min(int(np.bincount(lengths).argmax()), _MOST_SCREENS) if len(starts) else 1
    found = {}
    for step in range(usual):
        later = said.iloc[np.minimum(starts + step, len(said) - 1)].set_axis(said.index[starts])
        found[f"response_{step + 1}" if step else "response"] = later.where(step < lengths, "")
    return found
