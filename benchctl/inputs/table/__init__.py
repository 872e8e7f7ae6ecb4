"""Tables as labs keep them, in CSV, TSV or xlsx.

A file becomes sheets of text (`delimited`, `workbook`), and each sheet a grid with a row for each channel
(`layout`, `form`). The headings name the fields (`headings`, `fields`, `columns`), and each row becomes a
mode (`modes`). What is left over is kept (`doubts`, `results`), to be held against the verdict.
"""

from benchctl.inputs.claim import Claim, Figure
from benchctl.inputs.table.claims import load_claims, read_claims
from benchctl.inputs.table.table import Table, load_table, read_table

__all__ = ["Claim", "Figure", "Table", "load_claims", "load_table", "read_claims", "read_table"]
