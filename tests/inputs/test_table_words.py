"""Words in and around a table withdraw the credits that they put in doubt, and leave the others.

At 20 cm, 37.01 dBm EIRP meets the limit of 1 mW/cm² (OET Bulletin 65, equation 3). At 2440 MHz and 5 mm,
the threshold of 47 CFR 1.1307(b)(3)(i)(B) is 4.4 dBm, and 8.4 dBm on a limb.
"""

import zipfile

import pytest
from openpyxl import Workbook
from openpyxl.comments import Comment

from benchctl import InputError, evaluate

FAR = "Mode,Frequency (MHz),Power (dBm),Gain (dBi),Distance (cm)"
NEAR = FAR.replace("cm", "mm")
PULSED = f"{NEAR},Duty (%)\nBLE,2440,P,0,5,10"


@pytest.fixture
def judged(saved):
    return lambda text: evaluate(saved(text + "\n", "t.csv"), rules="fcc")


@pytest.mark.parametrize(
    ("table", "dbm", "named"),
    [
        (f"{PULSED}\nThe power already includes the duty cycle.", 8, "Burst power"),
        (f"Time-averaged output power\n{PULSED}", 8, "Burst power"),
        (f"{NEAR},Duty (%),Detector\nBLE,2440,P,0,5,10,AV", 8, "Burst power"),
        (f"{PULSED}\nIn normal use the duty cycle may reach 85 %.", 8, "row 3"),
        (f"{NEAR},Duty cycle correction factor (dB)\nOOK,2440,P,0,5,-20", 16, "20·log"),
        (f"{NEAR},Duty factor (dB)\nOOK,2440,P,0,5,-20\nFactor = 20 log(Ton/T)", 16, "20·log"),
        (f"{NEAR}\nBLE,2440,P,-6,5\nAll powers are EIRP.", 2, "radiated"),
        (f"{FAR},Power type\nLink,2440,P,0,20,ERP", 36, "Power type"),
        (f"{FAR}\nb,2437,P,6,20\nGain in dBd", 30, "dBd"),
        (f"{FAR},Cable loss (dB)\nb,2437,P,6,20,3\nThe antenna gain includes cable loss.", 33, "counted"),
        (f"Implantable pulse generator\n{NEAR}\nBLE,2440,P,0,5", 3, "implant"),
        (f"{NEAR},Position\nBLE,2440,P,0,5,Wrist\nIt is held to the face for calls.", 7, "head"),
        (f"{FAR},Antenna type\nb,2437,P,6,20,Panel 14 dBi", 30, "Antenna type"),
        (f"{FAR}\nBoost +6 dB,2437,P,6,20", 30, "Mode"),
        (f"{NEAR},Remark\nBLE,2440,P,0,25,5 mm in a pocket", 9, "Remark"),
        (f"Type,Gain (dBi)\nDipole,6\nPanel,14\n{FAR}\nb,2437,P,6,20", 30, "Panel"),
        (f"Antenna gain (dBi),14\n{FAR}\nb,2437,P,6,20", 30, "row 1"),
        (f"{FAR}\nb,2437,P,6,20\nThe antenna gain is 12.", 30, "row 3"),
        (f"{FAR}\nb,2437,P,6,20\nThe tune-up tolerance is +50 %", 30, "row 3"),
        (f"{FAR}\nb,2437,P,6,20\nThe number of transmit antennas is 2", 30, "several antennas"),
        (f"{FAR},Antenna\nax,2437,P,6,20,1+2", 28, "Antenna"),
        (f"{FAR},Chain\nn,2437,P,6,20,A\nn,2437,P,6,20,B", 30, "several antennas"),
        (f"{FAR}\n11n,2437,P,6,20\n11a,5745,P,6,20\n2.4G + 5G = 0.79 + 0.79 = 1.58", 30, "row 4"),
        (f"{FAR},Module\n11ax,2437,P,6,20,Main\n11ax,5745,P,6,20,Scan", 30, "Module"),
        (f"{FAR}\nRadio 1\n11ax,2437,P,6,20\nRadio 2\n11ax,5745,P,6,20", 30, "several radios"),
    ],
)
def test_words_are_tried_at_their_worst(judged, table, dbm, named):
    with pytest.raises(InputError, match=named) as caught:
        judged(table.replace(",P,", f",{dbm},"))
    assert caught.value.code == "table-in-doubt"
    assert judged(table.replace(",P,", ",-10,")).passed


@pytest.mark.parametrize(
    "table",
    [
        f"Time-averaged exposure\n{NEAR.replace('Power', 'Peak power')},Duty (%)\nBLE,2440,8,0,5,10",
        f"{NEAR},Duty (%),Time-averaged power (mW)\nBLE,2440,8,0,5,10,0.63\nPowers are averaged over time",
        f"{NEAR},Duty factor (dB)\nBLE,2440,8,0,5,-10\nEIRP = E + 20 log(d) - 104.77",
        f"{NEAR}\nBLE,2440,3,0,5\nFor medical implants the limit is 1 mW.",
        f"{NEAR},body\nBLE,2440,7,0,5,limb\nThe watch face is of glass.",
        f"{FAR},Remark\nb,2437,30,6,20,6 dBi dipole",
        f"{FAR},Uncertainty,Supply\nb,2437,30,6,20,1.5 dB,24 W",
        f"{FAR}\n70 cm,446,40,0,300",
        *(
            f"{FAR}\nb,2437,30,6,20\n{note}"
            for note in (
                "ERP = EIRP - 2.15 dB",
                "The EUT does not support MIMO",
                "Beamforming is not supported",
                "Supplied by a 24 W adapter",
                "PCB size 40 x 25 mm",
                "ERP20cm = 3060 mW",
                "P = 1000 mW < 3060 mW",
                "Tel: +86 755 2600 1234",
            )
        ),
    ],
)
def test_words_that_add_nothing_leave_the_pass(judged, table):
    assert judged(table).passed


def test_a_row_whose_cells_ran_together_is_not_a_note(judged):
    with pytest.raises(InputError, match=r"row 3 .* were not read"):
        judged(f"{FAR}\n11b,2437,20,6,20\n11a 5745 33 6 20")


@pytest.fixture
def book():
    made = Workbook()
    made.active.append(FAR.split(","))
    made.active.append(["b", 2437, 30, 6, 20])
    return made


def test_a_comment_is_a_note(book, tmp_path):
    book.active["D2"].comment = Comment("From the data sheet, rev 3", "QA")
    book.save(tmp_path / "t.xlsx")
    assert evaluate(tmp_path / "t.xlsx", rules="fcc").passed
    book.active["D2"].comment = Comment("Changed to a 12 dBi antenna", "QA")
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="the comment on D2"):
        evaluate(tmp_path / "t.xlsx", rules="fcc")


def test_a_text_box_is_a_note(book, tmp_path):
    book.save(tmp_path / "t.xlsx")
    schemas = "http://schemas.openxmlformats.org"
    with zipfile.ZipFile(tmp_path / "t.xlsx", "a") as archive:
        archive.writestr(
            "xl/worksheets/_rels/sheet1.xml.rels",
            f'<Relationships xmlns="{schemas}/package/2006/relationships"><Relationship Id="rId1" '
            f'Type="{schemas}/officeDocument/2006/relationships/drawing" Target="../drawings/drawing1.xml"/>'
            "</Relationships>",
        )
        archive.writestr(
            "xl/drawings/drawing1.xml",
            f'<wsDr xmlns:a="{schemas}/drawingml/2006/main"><sp><txBody><a:p><a:r><a:t>Now 1</a:t></a:r>'
            "<a:r><a:t>2 dBi</a:t></a:r></a:p></txBody></sp></wsDr>",
        )
    with pytest.raises(InputError, match=r"a text box .*12 dBi"):
        evaluate(tmp_path / "t.xlsx", rules="fcc")


def test_a_sheet_of_antennas_is_tried_at_its_greatest_gain(book, tmp_path):
    sheet = book.create_sheet("Antennas")
    for row in (["Type", "Manufacturer", "Peak gain (dBi)"], ["Dipole", "Acme", 6], ["Panel", "Acme", 14]):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match='sheet "Antennas", row 3'):
        evaluate(tmp_path / "t.xlsx", rules="fcc")
