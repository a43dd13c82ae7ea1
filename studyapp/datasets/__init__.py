"""A study, or answers from files, as one table for each task. The same tables are the export."""
