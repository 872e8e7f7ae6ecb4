"""From captures to figures. Everything here is pure: `method.py` says what a measurement is made of."""
