"""Waveforms in, scores out. A higher score means more fake."""
