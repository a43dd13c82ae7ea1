"""DataFrames in, numbers out. No Django, no files."""
