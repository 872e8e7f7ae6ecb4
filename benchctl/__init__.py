"""From a radio on the bench to an RF-exposure exemption report."""

__version__ = "0.1.0"
