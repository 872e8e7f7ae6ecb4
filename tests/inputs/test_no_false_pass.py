"""Devices that fail, written as tables in random ways. Each must fail or be refused."""

import csv
import io
import random
from collections import Counter
from math import log10, pi

import openpyxl
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from benchctl import InputError, evaluate

# The last heading of each is in Chinese and English. Some are not known to the reader.
HEADINGS = {
    "mode": ["Mode", "Technology", "Band", "模式 Mode"],
    "frequency": ["Frequency (MHz)", "Channel Freq. [MHz]", "Prediction frequency (MHz)", "頻率 Freq. (MHz)"],
    "power": ["Power (dBm)", "Max. conducted output power (dBm)", "Pout [dBm]", "功率 Power (dBm)"],
    "gain": ["Gain (dBi)", "Ant. gain (typ.) (dBi)", "G (dBi)", "增益 Gain (dBi)"],
    "distance": ["Distance (mm)", "R (mm)", "Min. safety distance (mm)", "距離 Distance (mm)"],
    "duty": ["Duty cycle (%)", "Duty factor (%)", "On (%)", "佔空比 Duty (%)"],
    "tolerance": ["Tolerance (dB)", "Tune-up (dB)", "Production spread (dB)", "公差 Tolerance (dB)"],
    "array": [
        "Beamforming gain (dB)",
        "Array gain (dBi)",
        "TxBF (dB)",
        "Uplift (dB)",
        "陣列 Array gain (dB)",
    ],
    "ports": ["Number of antennas", "Tx chains", "# of Tx paths", "N", "Streams", "本数 Antennas"],
    "loss": ["Cable loss (dB)", "Feeder loss (dB)", "Path loss (dB)", "線損 Cable loss (dB)"],
    "channel": ["Channel", "Data rate (Mbps)", "Fixture", "頻道 Channel"],
}
NOTE_MARKS = ["*", "①", "¹", " (1)", " [2]", "\n200", " (Note 3)", "²"]


def failing_rows(rng):
    """Radios whose densities add up to just over the 1 mW/cm² of 47 CFR 1.1310, so that all of it counts."""
    count = rng.choice([1, 1, 2])
    extras = rng.sample(
        ["duty", "tolerance", rng.choice(["array", "ports"]), "loss", "channel"], rng.randint(1, 4)
    )
    rows = []
    for number in range(count):
        row = {"mode": f"Radio {'PQ'[number]}", "frequency": rng.randint(1600, 5900)}
        row |= {"gain": rng.randint(-3, 9), "distance": rng.randint(200, 900)}
        values = {"duty": rng.choice([25, 50]), "ports": rng.randint(2, 4), "channel": 36}
        row |= {name: values.get(name, rng.randint(1, 6)) for name in extras}
        share = rng.uniform(1.03, 1.2) / count
        eirp_dbm = 10 * log10(share * 4 * pi * (row["distance"] / 10) ** 2 / (row.get("duty", 100) / 100))
        added_db = row.get("tolerance", 0) + row.get("array", 0) + 20 * log10(row.get("ports", 1))
        rows.append(row | {"power": round(eirp_dbm - row["gain"] - added_db + row.get("loss", 0), 2)})
    return rows


def as_cells(rows, rng):
    fields = ["mode", *rng.sample([field for field in rows[0] if field != "mode"], len(rows[0]) - 1)]
    bilingual = rng.random() < 0.3
    headings = [HEADINGS[field][-1] if bilingual else rng.choice(HEADINGS[field][:-1]) for field in fields]
    body = [[row[field] for field in fields] for row in rows]
    if rng.random() < 0.4:
        cells, index = rng.choice(body), rng.randrange(1, len(fields))
        cells[index] = f"{cells[index]}{rng.choice(NOTE_MARKS)}"
    notes = []
    if len(rows) > 1 and rng.random() < 0.5:
        headings, body = [*headings, "Simultaneous"], [[*cells, "Yes"] for cells in body]
    elif len(rows) > 1:
        notes = [["Note: the radios transmit simultaneously"]]

    shape = rng.choice(["across", "units below", "down", "units beside"])
    names, _, units = zip(*(heading.partition(" (") for heading in headings), strict=True)
    header = [list(names), [unit and f"({unit}" for unit in units]] if "units" in shape else [headings]
    if shape == "units beside":
        table = [list(line) for line in zip(header[0], *body, header[1], strict=True)]
    elif shape == "down":
        table = [list(line) for line in zip(*header, *body, strict=True)]
    else:
        table = header + body
    return [["RF exposure evaluation"]] * rng.randint(0, 1) + table + notes


def as_workbook(table, rng):
    book = openpyxl.Workbook()
    for cells in table:
        book.active.append(cells)
    cell = rng.choice([cell for row in book.active for cell in row if isinstance(cell.value, int | float)])
    mark = TextBlock(rng.choice([InlineFont(vertAlign="superscript"), InlineFont(strike=True)]), "1")
    cell.value = CellRichText(*rng.sample([str(cell.value), mark], 2))
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_text(table, rng):
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t")).writerows(table)
    try:
        return text.getvalue().encode(rng.choice(["utf-8", "utf-16", "cp1252", "gbk", "big5", "cp932"]))
    except UnicodeEncodeError:
        return text.getvalue().encode("utf-8-sig")


def test_no_way_of_writing_a_failing_device_passes(tmp_path):
    outcomes = Counter()
    for seed in range(400):
        rng = random.Random(seed)
        table = as_cells(failing_rows(rng), rng)
        path = tmp_path / f"{seed}.csv"
        path.write_bytes((as_workbook if seed % 10 == 0 else as_text)(table, rng))
        try:
            assert not evaluate(path, rules="fcc-mpe").passed, table
            outcomes["failed"] += 1
        except InputError:
            outcomes["refused"] += 1
    assert outcomes["failed"] > outcomes["refused"]  # a reader that refused them all would be of no use
