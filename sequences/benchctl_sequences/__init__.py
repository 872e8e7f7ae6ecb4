"""The built-in measurement sequences, as TOML files that a lab can copy and change."""

from pathlib import Path


def paths() -> dict[str, Path]:
    """Each sequence's file, by its name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
