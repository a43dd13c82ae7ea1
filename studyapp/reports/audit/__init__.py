"""The audit of a corpus, for the terminal, as JSON and as a document."""
