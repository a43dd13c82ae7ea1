"""The tabs of a study: setting it up, watching it, and its results."""
