"""Pure functions from figures to findings: a module for each regulation."""
