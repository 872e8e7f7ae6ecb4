"""What was changed in a run's files after its captures were taken."""

from benchctl.report.document import Block, Paragraph, Section, Table
from benchctl.report.exhibit.cells import with_minus_signs
from benchctl.result import Result, wording

_MOST_CHANGES = 200  # a corrected table can have one on each of thousands of rows


def amendment_sections(result: Result) -> list[Section]:
    """One, or none for a run that was never amended."""
    blocks: list[Block] = []
    for amendment in result.amendments:
        rows = tuple(
            tuple(with_minus_signs([f" {text}"])[0].strip() for text in wording.change_cells(change))
            for change in amendment.changes[:_MOST_CHANGES]
        )
        blocks += [
            Paragraph(wording.amendment_sentence(result, amendment)),
            Table(wording.CHANGE_HEADINGS, rows),
        ]
        if more := len(amendment.changes) - len(rows):
            blocks.append(Paragraph(f"The JSON result lists {more} more changes.", "note"))
    return [Section("Amendments", "Amendments", tuple(blocks))] if blocks else []
