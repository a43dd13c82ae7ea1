"""Splitting answers into groups: which splits are called for, and the tables of one outcome."""

import hashlib
from collections.abc import Iterator, Sequence

import pandas as pd
from django.utils.text import capfirst, slugify

from detector.errors import InputError
from detector.phrases import listed
from studyapp.analysis.answers import COMPANION
from studyapp.analysis.means import OUTCOME, Split
from studyapp.datasets.columns import title_of
from studyapp.datasets.dataset import Dataset
from studyapp.listening.tasks import TABLES
from studyapp.listening.tasks.single import RESPONSES
from studyapp.reports.contrasts import HOLM, contrast_row, equivalence_table, tested_columns
from studyapp.reports.documents.document import Cell, Column, Kind, Table
from studyapp.tables.vocabulary import column_name, names_for, squash

Columns = tuple[str, ...]

# Splitting by these would be splitting by the answer, the truth, a person or a clip.
_NOT_GROUPS = {
    "participant", "label", "answer", "is_fake", "said_fake", "right", "confidence", "reason",
    "included", "trial_kind", "session_state", "simulated", "sha256", "themes", "coded_by",
    "pilot_session", "unsure", "usable", "headline", "final_answer", "final_confidence",
    "final_rating", COMPANION, *(column for table in TABLES.values() for column in table.clips),
}  # fmt: skip


def group_columns(dataset: Dataset) -> list[str]:
    """Those that can be split by."""
    single = dataset.rows(RESPONSES).headline
    is_answer = "rating" in single and pd.api.types.is_numeric_dtype(single["rating"])
    unfit = _NOT_GROUPS | ({"rating"} if is_answer else set())
    columns = (str(column) for rows in dataset.tables.values() for column in rows.headline)
    return [column for column in dict.fromkeys(columns) if column not in unfit]


def columns_named(dataset: Dataset, option: str) -> Columns:
    """Those that a --by option means."""
    names = tuple(dict.fromkeys(_column_named(dataset, name) for name in option.split(",")))
    if not any(set(names) <= set(rows.headline) for rows in dataset.tables.values()):
        both = listed([title_of(name) for name in names])
        raise InputError(f"Cannot split by {both} together, as they belong to different tasks.")
    if len(names) > 2:
        raise InputError(f"--by {option}: give one column, or two with a comma between.")
    return names


def _column_named(dataset: Dataset, name: str) -> str:
    known = group_columns(dataset)
    if column_name(name) in known:
        return column_name(name)
    for column in known:
        if any(squash(name) in synonyms for synonyms in names_for(column)):
            return column
    raise InputError(
        f'{dataset.name} has no column "{name}" to split by. It has: {", ".join(known)}.'
    )


def design_splits(rows: pd.DataFrame) -> list[Columns]:
    """For the usable answers of one task, in a study or its export. Other files have none."""
    if "session_state" not in rows:
        return []
    cells = rows.reindex(columns=["arm", "block"], fill_value="").drop_duplicates()
    arms, blocks = cells["arm"].nunique(), cells["block"].nunique()
    if min(arms, blocks) < 2:
        return [(column,) for column, count in (("arm", arms), ("block", blocks)) if count > 1]
    # Arms are compared in a block that they share, and blocks in an arm that takes them.
    found: list[Columns] = [
        (compared, within)
        for compared, within in (("arm", "block"), ("block", "arm"))
        if cells[within].duplicated().any()
    ]
    return found if cells["block"].duplicated().any() else [("block",)]


def values_of(rows: pd.DataFrame, columns: Sequence[str]) -> dict[str, pd.Series]:
    """Each column, for `factor_of`. A study's blocks come in the order in which they were taken."""
    found = {column: rows[column] for column in columns}
    if "session_state" not in rows:
        return found
    if "arm" in found:
        found["arm"] = found["arm"].astype("category")
    if "block" in found and "position" in rows:
        position = pd.to_numeric(rows["position"], errors="coerce")
        order = position.groupby(rows["block"].to_numpy()).median().sort_values(kind="stable")
        found["block"] = found["block"].astype(pd.CategoricalDtype(order.index))
    return found


def split_tables(
    name: str,
    what: str,
    split: Split,
    margin: float | None = None,
    *,
    only_tests: bool = False,
    kind: Kind = "points",
) -> Iterator[Table]:
    """Each group's share, then the differences, which are of `kind`. `what` heads the outcome."""
    name = f"{name}-by-{file_name(split.by)}"
    title = " and ".join(map(title_of, split.by))
    if split.groups and not only_tests:
        columns = [Column(capfirst(title_of(column))) for column in split.by]
        columns += [Column("Listeners", "count"), Column("Answers", "count")]
        rows: list[list[Cell]] = [
            [*labels, one.participants, one.responses, one.estimate]
            for labels, one in split.groups.items()
        ]
        caption = f"{what}, by {title}, with 95% intervals."
        yield Table(name, caption, [*columns, Column(what, "percent")], rows)
    if tests := [contrast_row(one, OUTCOME) for one in split.contrasts]:
        caption = f"{what}: differences by {title}, with 95% intervals. {HOLM}"
        yield Table(f"{name}-tests", caption, [Column("Comparison"), *tested_columns(kind)], tests)
    yield from equivalence_table(name, title, split.contrasts, OUTCOME, kind, margin)


def file_name(columns: Sequence[str]) -> str:
    """Safe as a file's name, and different for different columns in any script."""
    parts = []
    for column in columns:
        slug = slugify(column)[:40].replace("-", "_")
        digest = hashlib.sha256(column.encode()).hexdigest()[:6]
        parts.append(slug if slug == column else slug + digest)
    return "-".join(parts)
