"""Servers that carry SCPI over a raw socket, VXI-11 or HiSLIP."""
