"""Themes found in listeners' reasons."""
