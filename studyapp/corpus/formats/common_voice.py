"""Common Voice: `validated.tsv` and the like, which list real speech and have no labels."""

from studyapp.tables.table import Table


def with_our_columns(table: Table) -> Table:
    """Its `client_id` is the speaker, and its `sentence` the transcript."""
    columns = set(table.frame)
    if {"client_id", "sentence"} <= columns and not {"speaker", "text"} & columns:
        return table.renamed("client_id", "speaker").renamed("sentence", "text")
    return table
