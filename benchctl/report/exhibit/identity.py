"""Which product a report is about."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date

from benchctl.device import Device
from benchctl.errors import InputError
from benchctl.inputs.lab import Lab
from benchctl.report.document import Facts
from benchctl.report.exhibit.cells import NOT_STATED, one_line
from benchctl.result import Result

LABELS = {
    "model": "Model",
    "applicant": "Applicant",
    "manufacturer": "Manufacturer",
    "fcc_id": "FCC ID",
    "ic": "IC number",
    "pmn": "PMN",
    "hvin": "HVIN",
    "fvin": "FVIN",
    "description": "Description",
    "antenna_type": "Antenna type",
}
_ON_EVERY_PAGE = {"fcc_id": "FCC ID", "ic": "IC", "model": "Model"}


def with_identity(result: Result, lab: Lab) -> Result:
    """Add the lab file's [product]. It may not contradict the device file: it could be another job's."""
    device = result.device
    stated = dict(device.product) if device.columns else {"name": device.name, **device.product}
    for key, text in lab.product.items():
        if stated.get(key, text).strip() != text.strip():
            raise InputError(
                f"product, {key}: it is {text!r} here, but {stated[key]!r} in the device file. "
                "Remove or correct one of them."
            )
    product = {**lab.product, **stated}
    name = product.pop("name", device.name)  # a table has only its file's name
    return replace(result, device=replace(device, name=name, product=product))


def page_identifier(device: Device, required: Collection[str] = ()) -> str:
    """The `required` keys, given or not. With none required, those of `fcc_id` and `ic` that are given."""
    keys = required or [key for key in ("fcc_id", "ic") if key in device.product]
    return "\n".join(
        f"{_ON_EVERY_PAGE[key]}: {one_line(device.product.get(key, ''), 35) or NOT_STATED}" for key in keys
    )


def product_rows(
    device: Device, required: Collection[str], keys: Iterable[str] = LABELS
) -> list[tuple[str, str]]:
    """A row for each of the `keys` that is given or `required`."""
    shown = [key for key in keys if key in required or key in device.product]
    return [("Product", device.name), *((LABELS[k], device.product.get(k) or NOT_STATED) for k in shown)]


def report_rows(result: Result, lab: Lab) -> list[tuple[str, str]]:
    tested = f"tested {result.bench.date[:10]}, " if result.bench else ""
    return [
        ("Report number", lab.report_number or NOT_STATED),
        ("Date", f"{tested}issued {date.today().isoformat()}".capitalize()),
    ]


def cover_facts(result: Result, lab: Lab, identifiers: Sequence[str] = ("fcc_id", "ic")) -> Facts:
    """Five rows for a front page, each cut to a line."""
    product = result.device.product
    model = f", model {one_line(product['model'], 40)}" if product.get("model") else ""
    numbers = (one_line(product.get(key, ""), 35) or NOT_STATED for key in identifiers)
    return Facts(
        (
            ("Product", one_line(result.device.name, 80) + model),
            ("Applicant", one_line(product.get("applicant", ""), 90) or NOT_STATED),
            (" / ".join(LABELS[key] for key in identifiers), " / ".join(numbers)),
            *report_rows(result, lab),
        )
    )
