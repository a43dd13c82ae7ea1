"""Simulated listeners, who take a twin of a study through the real API."""
