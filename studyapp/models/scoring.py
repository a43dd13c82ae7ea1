"""Scoring jobs and their results."""
