"""Find clips, import them, prepare stimuli and audit a corpus."""
