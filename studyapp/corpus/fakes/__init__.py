"""Add fakes, scenes and codecs to a corpus. A file a kind plans jobs, and `jobs` runs them."""
