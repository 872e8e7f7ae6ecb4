import pytest

from tests.drivers import clock


@pytest.fixture(autouse=True)
def _steady_clock(monkeypatch):
    for module in (
        "channels",
        "link",
        "instrument",
        "analyzers.settings",
        "analyzers.driver",
        "meters.scpi_meter",
    ):
        monkeypatch.setattr(f"benchctl_drivers.{module}.time", clock)
