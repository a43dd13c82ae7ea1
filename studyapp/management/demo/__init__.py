"""The demo's corpus and its two studies."""
