"""Where participants come from, and what they are owed."""
