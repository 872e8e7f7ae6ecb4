"""Radios built from their standards: each has a modulation, a timing and its own truth."""
