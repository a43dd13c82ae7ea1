"""The parts of the report, in plain text, tables and figures."""
