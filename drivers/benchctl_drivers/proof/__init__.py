"""A first contact that proves a driver: every operation, every command, and a transcript that replays."""
