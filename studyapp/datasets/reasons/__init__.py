"""From listeners' free-text reasons to themes."""
