"""Spectrum analyzers: one receiver model, and a dialect for each maker."""
