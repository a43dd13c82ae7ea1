"""Splits, cross-fitting and the training loop."""
