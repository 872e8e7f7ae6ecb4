"""A Bluetooth LE radio in Direct Test Mode, on a serial line that is served as a socket."""
