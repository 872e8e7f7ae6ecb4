"""`python -m benchctl`."""

from benchctl.cli.app import entry

if __name__ == "__main__":
    entry()
