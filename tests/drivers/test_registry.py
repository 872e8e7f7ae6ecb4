from contextlib import closing
from pathlib import Path

import pytest

from benchctl_drivers import BadReply, LinkOptions, Sweep, Unsupported, families, open_analyzer, open_meter
from tests.drivers import clock
from tests.drivers.parrot import Parrot, serve

OPTIONS = LinkOptions(timeout_s=30)


def opened(opener, identity, family=None, greeting=b""):
    parrot = Parrot("", **{"*IDN?": identity})
    with serve(parrot.hear, greeting) as resource, closing(opener(resource, OPTIONS, family)) as instrument:
        assert parrot.told() == []
        return instrument


@pytest.mark.parametrize(
    ("identity", "family", "top_ghz"),
    [
        ("Agilent Technologies,N9020A,MY52091380,A.13.50_R0010", "keysight-x", 50),
        ("Keysight Technologies,N9000B,MY1,A.30", "keysight-x", 26.5),
        ("Agilent Technologies, E4440A, MY44022480, A.11.13", "keysight-psa", 26.5),
        ("Hewlett-Packard, E4411B, US1, A.14", "keysight-esa", 1.5),
        ("Rohde&Schwarz,FSV-7,1307.9002K07/102597,2.30 SP1", "rs-fsv", 7),
        ("Rohde&Schwarz,FSV-30,1,1", "rs-fsv", 30),
        ("Rohde&Schwarz,FSV3030,1,1", "rs-fsv", 30),
        ("Rohde&Schwarz,FSVA3013,1,1", "rs-fsv", 13.6),
        ("Rohde&Schwarz,FSW-26,1331.5003K26/104358,6.20SP1", "rs-fsw", 26.5),
        ("Rohde&Schwarz,FPL1003,1,1", "rs-fpl", 3),
        ("Rohde&Schwarz,FSL-6,1,1", "rs-fsl", 6),
        ("Rohde&Schwarz,FSP-7,1,1", "rs-fsp", 7),
        ("Rohde&Schwarz,FSU-26,1,1", "rs-fsu", 26.5),
        ("Rohde&Schwarz,FSQ-26,200460/026,4.75", "rs-fsq", 26.5),
        ("Rohde&Schwarz, ESU-8, 123456/789, 4.33", "rs-esu", 8),
        ("Rohde&Schwarz,ESU26,1,1", "rs-esu", 26.5),
        ("Rohde&Schwarz,ESCI,1,1", "rs-esci", 3),
        ("Rohde&Schwarz,ESCI-7,1,1", "rs-esci", 7),
        ("Rohde&Schwarz,ESPI-3,1,1", "rs-espi", 3),
        ("Rohde&Schwarz,ESR-3,1,1", "rs-esr", 3.6),
        ("Rohde&Schwarz,ESRP7,1,1", "rs-esrp", 7),
        ("Rohde&Schwarz,ESW-44,1,1", "rs-esw", 44),
        ("Agilent Technologies,N9038A,MY1,A.14", "keysight-x", 50),
        ("Hewlett-Packard, E7402A, US39120213, A.06.00", "keysight-e7400", 3),
        ("ANRITSU,MS2830A,6200847105,4.09.01", "anritsu-ms2830", 44.5),
        ("Rigol Technologies,DSA815,DSA8A134700016,00.01.12.00.02", "rigol-dsa800", 1.5),
        ("Rigol Technologies,DSA832E,DSA8G225200243,00.01.04.00.00", "rigol-dsa800", 3.2),
        ("Siglent Technologies,SSA3021X,1,1.2.9.5", "siglent-ssa3000x", 2.1),
        ("Siglent Technologies,SSA3032X Plus,1,3.2", "siglent-ssa3000x", 3.2),
    ],
)
def test_an_analyzer_is_known_by_its_model(identity, family, top_ghz):
    analyzer = opened(open_analyzer, identity)
    assert (analyzer.family_name, analyzer.limits.max_frequency_hz) == (family, top_ghz * 1e9)


@pytest.mark.parametrize(
    ("identity", "family", "has_peak"),
    [
        ("Agilent Technologies,N1912A,MY1,A1.05.01", "keysight-n191x", True),
        ("Agilent Technologies,E4419B,MY45103686,A2.09.01", "keysight-e441x", False),
        ("Agilent Technologies,U2001A,MY53150007,A1.03.05", "keysight-u2000", False),
        ("Keysight Technologies,U2044XA,MY1,1", "keysight-u2020", True),
        ("Agilent Technologies,N1914A,MY1,A2.01.15", "keysight-n1913", False),
        ("Keysight Technologies,U2049XA,MY1,1", "keysight-u2060", True),
        ("Keysight Technologies,U2053XA,MY1,1", "keysight-u2060", False),
        ("ROHDE&SCHWARZ,NRP40T,101033,03.50.25102101", "rs-nrp", False),
        ("ROHDE&SCHWARZ,NRP18SN,1,1", "rs-nrp", False),
        ("ROHDE&SCHWARZ,NRP18P,1,1", "rs-nrp", True),
        ("Rohde&Schwarz,NRX,1,1", "rs-nrp", False),
    ],
)
def test_a_meter_is_known_by_its_model(identity, family, has_peak):
    meter = opened(open_meter, identity)
    assert (meter.family_name, meter.limits.min_peak_dbm is not None) == (family, has_peak)


@pytest.mark.parametrize(
    ("opener", "identity", "family", "message"),
    [
        (open_analyzer, "Agilent Technologies, E4438C, MY1, C.05", None, "E4438C.*no driver.*rs-fsv"),
        (open_analyzer, "Agilent Technologies,N1911A,MY1,A1", None, "a power meter, not a spectrum"),
        (open_analyzer, "Agilent Technologies,N1911A,MY1,A1", "keysight-x", "swapped"),
        (open_meter, "Rohde&Schwarz,FSV-7,1,1", None, "a spectrum analyzer, not a power meter"),
        (open_meter, "HEWLETT-PACKARD,437B,,2.0", None, "language to SCPI"),
        (open_meter, "D.A.R.E!!, RPR3006C, 2.61", None, "only the RPR3006W"),
        (open_meter, "Maker,Model,1,1", "keysight-x", "no meter family 'keysight-x'.*rs-nrp"),
    ],
)
def test_a_refusal_says_why(opener, identity, family, message):
    with pytest.raises(Unsupported, match=message):
        opened(opener, identity, family)


def test_the_bench_file_can_name_a_family_for_an_unknown_model():
    assert opened(open_analyzer, "Rohde&Schwarz,Bench 3,1,1", "rs-fsv").family_name == "rs-fsv"


def test_a_welcome_text_is_passed_over():
    greeting = b"Welcome to the SCPI instrument 'Siglent SSA3021X'\r\n\0>>"
    analyzer = opened(open_analyzer, "Siglent Technologies,SSA3021X,1,1.2\0", greeting=greeting)
    assert (analyzer.identity.maker, analyzer.identity.firmware) == ("Siglent Technologies", "1.2")


def test_something_that_is_no_instrument():
    log = []
    options = clock.options(log=log.append, sleep=clock.impatient(lambda: "HTTP" in "".join(log)))
    with serve(lambda _: b"HTTP/1.1 400 Bad Request\r\n") as resource, pytest.raises(BadReply, match="HTTP"):
        open_analyzer(resource, options)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The example family, and a broken one, as an installed package declares them."""
    info = tmp_path / "lab-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: lab\nVersion: 1.0\n", encoding="utf-8")
    entries = "[benchctl.drivers]\nacme-sa = acme_sa:FAMILY\nacme-pm = acme_pm:FAMILY\n"
    entries += "broken = no_such_module:FAMILY\n"
    (info / "entry_points.txt").write_text(entries, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples" / "driver")
    monkeypatch.setattr("sys.dont_write_bytecode", True)


def test_a_lab_adds_a_family_through_an_entry_point(installed):
    parrot = Parrot("SA6000")
    with serve(parrot.hear) as resource, closing(open_analyzer(resource, OPTIONS)) as analyzer:
        trace = analyzer.acquire(Sweep(2.44e9, 0, 1e6, 3e6, 0.01, 1001, 10, 20))
    assert families()["acme-sa"] == "analyzer"
    assert trace.levels_dbm.size == 1001
    assert ":DET:FUNC POS" in parrot.heard


def test_a_lab_adds_a_meter_too(installed):
    replies = {"*IDN?": b"ACME,PM10,7,1.0\n", "APER?": b"0.5\n", "READ?": b"-12.25\n"}
    with (
        serve(lambda line: replies.get(line, b"")) as resource,
        closing(open_meter(resource, OPTIONS)) as meter,
    ):
        reading = meter.read_average(915e6, integration_s=0.5)
    assert (reading.dbm, reading.duration_s) == (-12.25, 0.5)


def test_a_broken_entry_point_is_named_when_no_driver_is_found(installed):
    with pytest.raises(Unsupported, match="no_such_module:FAMILY failed to load"):
        opened(open_analyzer, "Maker,Model,1,1")


def test_entry_points_are_not_scanned_for_a_known_model(monkeypatch):
    monkeypatch.setattr("importlib.metadata.entry_points", lambda **_: pytest.fail("scanned"))
    assert opened(open_analyzer, "Rohde&Schwarz,FSV-7,1,1").family_name == "rs-fsv"
