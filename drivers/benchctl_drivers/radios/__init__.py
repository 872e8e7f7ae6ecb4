"""The radio under test, over a serial line: Bluetooth LE Direct Test Mode, or a text console."""
