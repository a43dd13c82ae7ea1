"""The Earwitness site: corpora, studies, listening sessions, scoring and reports."""
