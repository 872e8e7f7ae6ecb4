"""Acquisition: the measurement steps, the runner and the transmitter. The only user of the drivers."""
