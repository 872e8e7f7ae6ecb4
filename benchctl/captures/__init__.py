"""The Capture type, a reader for each export format, and path loss."""
