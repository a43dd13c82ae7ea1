"""A study's life: its settings, their checks, and opening, cloning and closing it."""
