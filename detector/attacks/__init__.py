"""Ways to make a fake, or to degrade a clip."""
