"""The SCPI engine that every simulated instrument is built on."""
