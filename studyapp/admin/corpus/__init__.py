"""The tabs of a corpus."""
