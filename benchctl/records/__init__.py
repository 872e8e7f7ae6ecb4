"""The run folder: write it, verify it, read it."""
