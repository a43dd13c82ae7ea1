"""Hand-made features of waveforms."""
