"""What is made of a finished run: its reports, a copy for each regulator, and an amended run."""

import asyncio
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from textual.app import App

from benchctl.api.replay import replay
from benchctl.api.report import report_paths, write_report
from benchctl.console.dialogs import Choice
from benchctl.console.forms import ReportForm
from benchctl.report.filing.regulators import regulators_of
from benchctl.result import Result


class Paper(NamedTuple):
    path: Path
    result: Result
    conducted: bool  # the conducted test report, and not the exposure exhibit


def papers_of(result: Result, path: Path, *, filing: bool) -> list[Paper]:
    """For `filing`, the run is judged again for each regulator, whose name joins that of the file."""
    copies = {path: result}
    if filing:
        assert result.folder is not None
        copies = {
            path.with_stem(f"{path.stem}-{regulator.name.lower()}"): replay(result.folder, rules=rule_sets)
            for regulator, rule_sets in regulators_of(result).items()
        }
    return [
        Paper(place, copy, conducted)
        for named, copy in copies.items()
        for place, conducted in report_paths(copy, named).items()
    ]


async def write_papers(
    app: App[object], result: Result, lab: Path | None, say: Callable[[str], None], *, filing: bool
) -> None:
    """Ask for a name, and write them. Raises what `write_report` does."""
    assert result.folder is not None
    form = ReportForm(result.folder.parent / f"{result.folder.name}.pdf", lab, filing=filing)
    if (request := await app.push_screen_wait(form)) is None:
        return
    path, lab = request
    papers = await asyncio.to_thread(papers_of, result, path, filing=filing)
    if not await _may_replace(app, [paper.path for paper in papers if paper.path.exists()]):
        return
    warnings: list[str] = []
    try:
        for paper in papers:
            say(f"Writing {paper.path}")
            notices = await asyncio.to_thread(
                write_report, paper.result, paper.path, lab=lab, filing=filing, conducted=paper.conducted
            )
            warnings += (f"! {notice.message}" for notice in notices)
    finally:
        say("")
    names = [str(papers[0].path), *(paper.path.name for paper in papers[1:])]
    say("\n".join([f"Wrote {', '.join(names)}", *dict.fromkeys(warnings)]))


async def _may_replace(app: App[object], paths: Sequence[Path]) -> bool:
    if not paths:
        return True
    heading, keep = ("Replace the files?", "Keep them") if paths[1:] else ("Replace the file?", "Keep it")
    text = "\n".join(f"{path} exists." for path in paths)
    return await app.push_screen_wait(Choice(heading, text, {"y": "Replace", "escape": keep})) == "y"
