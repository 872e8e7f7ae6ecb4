import pytest

from benchctl.captures.loss import path_loss_db
from benchctl.errors import InputError


@pytest.fixture
def loss_of(save):
    def at(text, name="path.csv", frequency_hz=1.5e9):
        stored = save(text, name)
        return path_loss_db((f"as/written/{name}",), frequency_hz, lambda _: stored)

    return at


@pytest.mark.parametrize(
    "text",
    [
        "# GHz S DB R 50\n1 -30 0 -20 0 -9 0 -30 0\n2 -30 0 -40 180 -9 0 -30 0 ! turned\n",
        "! note\n#mhz ma s r 50.0\n1000\t0 0 0.1 90 1 0 0 0\n\n2000\t0 0 0.01 0 1 0 0 0\n1000 1 0 0 1\n",
        "# HZ S RI R 50\n1e9 0 0 0.06 0.08 1 0 0 0\n2e9 0 0 -0.01 0 1 0 0 0\n",
        "#\n1 0 0 0,1 0 1 0 0 0\n2 0 0 0,01 0 1 0 0 0\n",
        "[Version] 2.0\n# GHz S DB R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        "[Number of Frequencies] 2\n[Network Data]\n1 0 0 -9 0\n-20 0 0 0\n2 0 0 -9 0 -40 0 0 0\n[End]\n",
    ],
    ids=["dB", "MA with noise rows", "RI", "defaults", "version 2"],
)
def test_touchstone_is_interpolated_in_db(text, loss_of):
    assert loss_of(text, "pad.s2p") == pytest.approx(30)


@pytest.mark.parametrize(
    "text",
    [
        "Frequency (MHz),Loss (dB)\n1000,20\n2000,40\n",
        "Cable 7, measured in May\n\nfreq_ghz,loss_db\n2,40\n1,20\n",
        "Freq [GHz];S21 [dB]\n1,0;-20,0\n2,0;-40,0\n",
        "Loss (dB)\tFrequency (Hz)\n-20\t1e9\n-40\t2e9\n",
        "1 GHz,20 dB\n2000 MHz,40 dB\n",
        "1000000000,20\n2000000000,40\n",
        "Frequency (MHz),Return loss (dB),Insertion loss (dB)\n1000,9,20\n2000,9,40\n",
        "Frequency (MHz),Loss (dB),Note\n1000,20,\n2000,40,remeasured\n",
        "Frequency,Loss\nMHz,dB\n1000,20\n2000,40\n",
    ],
    ids=range(9),
)
def test_a_table_of_either_sign_is_a_loss(text, loss_of):
    assert loss_of(text) == pytest.approx(30)


def test_parts_add_up_and_ripple_is_no_gain(save):
    ripple = save("Frequency (GHz),S21 (dB)\n1,-0.5\n2.48,-1.5\n")
    thru = save("# GHz S DB R 50\n1 0 0 0.05 0 0 0 0 0\n3 0 0 0.05 0 0 0 0 0\n", "thru.s2p")
    assert path_loss_db((20.0, "a", "b"), 2480e6, {"a": ripple, "b": thru}.get) == pytest.approx(21.5)
    with pytest.raises(InputError, match="gain"):
        path_loss_db((-20.0,), 2480e6, None)


@pytest.mark.parametrize(
    ("text", "name", "reason"),
    [
        ("Frequency (MHz),Loss (dB)\n100,1\n1499,2\n", "a.csv", "100 to 1499 MHz, and 1500 MHz is outside"),
        ("Frequency (MHz),Loss (dB)\n1501,1\n2000,2\n", "a.csv", "outside"),
        ("Frequency (MHz),Loss (dB)\n1000,3\n2000,-3\n", "a.csv", "both losses and gains"),
        ("Frequency (MHz),Gain (dB)\n1000,20\n2000,20\n", "a.csv", "shows a gain"),
        ("Frequency (MHz),S21 (linear)\n1000,0.1\n2000,0.1\n", "a.csv", "not in dB"),
        ("Frequency,Loss\n1000,20\n2000,20\n", "a.csv", "no unit"),
        ("Frequency (MHz),Loss (dB)\n1000,20\n1500,\n2000,20\n", "a.csv", "line 3"),
        ("Frequency (MHz),Loss (dB)\n1000,20,5\n2000,20,5\n", "a.csv", "one column"),
        ("# GHz S DB R 50\n1 0 0 15 0 0 0 0 0\n2 0 0 15 0 0 0 0 0\n", "a.s2p", "gain of 15"),
        ("# GHz S MA R 50\n1 0 0 0 0 0 0 0 0\n2 0 0 0 0 0 0 0 0\n", "a.s2p", "no through path"),
        ("# GHz S DB R 50\n1 0 0 -1 0 0 0 0 0\n2 0 0 -1\n", "a.s2p", "line 3"),
        ("# GHz S DB R 75\n1 0 0 -1 0 0 0 0 0\n", "a.s2p", "75 ohms"),
        ("# GHz Z RI R 50\n1 0 0 1 0 0 0 0 0\n", "a.s2p", "S-parameters"),
        ("# GHz S DB R 50\n1 -20 0\n", "a.s1p", "two-port"),
        ("1 0 0 -1 0 0 0 0 0\n", "a.s2p", "option line"),
    ],
    ids=range(15),
)
def test_a_doubtful_file_is_refused_by_its_name_as_written(text, name, reason, loss_of):
    with pytest.raises(InputError, match=f"^as/written/{name}: .*{reason}"):
        loss_of(text, name)


@pytest.mark.parametrize("thousand", ['"1,000"', "1.000"])
def test_a_thousands_separator_is_not_taken_for_a_decimal_mark(thousand, save, tmp_path):
    save(f"Frequency (MHz),Loss (dB)\n100,0.2\n500,0.4\n{thousand},0.6\n")
    with pytest.raises(InputError, match="thousands"):
        path_loss_db(("capture.csv",), 50e6, tmp_path.joinpath)
