"""The figures on single clips."""
