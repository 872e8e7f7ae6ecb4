"""Users' files: device, bench, scene and sequence files, and tables."""
