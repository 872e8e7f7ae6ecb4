"""The antenna-port tests on the screen."""

from pathlib import Path

from benchctl.bench.events import ChannelMeasured, PortTestMeasured
from benchctl.console.files import Files
from benchctl.console.run_state import RunState
from benchctl.device import ChannelKey
from benchctl.result import Measurement, Reading
from tests.cli.test_port_views import BLE, SHORT
from tests.console.driving import operate
from tests.rules.test_conducted import radio


def show(person, result):
    run_state = RunState()
    run_state.finish(result)
    person.session.run_state = run_state
    person.app.screen._draw()


def test_each_test_is_listed_as_it_is_measured():
    async def script(person):
        run_state, key = person.session.run_state, ChannelKey(0, 0)
        width = Measurement(readings=(Reading("bandwidth-6db", 675.3, "kHz", 670, 680),))
        run_state.apply(ChannelMeasured(key, Measurement()))
        run_state.apply(PortTestMeasured(key, 1, "6 dB bandwidth", width))
        await person.press("7", "LE 1M, 2402 MHz 6 dB bandwidth 675.3 kHz", "mains tests are not covered")
        await person.press("1", "1 of 5 tests")
        run_state.apply(PortTestMeasured(key, 1, "spurious emissions", SHORT))
        await person.press("7", "INCOMPLETE. Nothing was swept above 3 GHz.")

    operate(Files(BLE, sim=Path(BLE).with_name("ble-scene.toml")), script)


def test_the_results_their_traces_and_what_if(ble_run):
    async def script(person):
        show(person, ble_run)
        await person.press("7", "✓ PASS bandwidth-6db", "6 dB bandwidth, at the antenna port", "RBW 100 kHz")
        await person.press("4", "Press Enter and type")
        await person.fill("gain_dbi", "34 dBi")  # 3 dBm, against 30 less 28
        await person.sees("fcc-15.247 ✓ PASS", "✗ FAIL")
        await person.fill("power_dbm", "29 dBm")
        await person.sees("not judged", "need a new run")

        show(person, radio(extra=SHORT))  # it has no exposure rule
        await person.press(
            "2", "Incomplete: Spurious emissions", "an antenna-port test fails or is incomplete"
        )
        await person.press("3", "channel 1 of 3")
        await person.press(
            "7", "! INCOMPLETE spurious m at 2402 MHz 45.00 dB min 20 dB", "Nothing was swept above 3 GHz."
        )

    operate(Files(), script)
