"""Pure functions from captures to figures."""
