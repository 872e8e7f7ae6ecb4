"""The exhibit and the conducted test report: a Result as documents that are ready to file."""

import errno
import os
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from benchctl.api.arguments import PathLike, as_flag, as_path, as_path_if_given
from benchctl.disk import write_whole
from benchctl.errors import InputError, Notice, naming
from benchctl.inputs.lab import Lab, load_lab
from benchctl.report.audience import on_exposure
from benchctl.report.document import Document
from benchctl.report.exhibit import ROOM, build_exhibit
from benchctl.report.exhibit.identity import with_identity
from benchctl.report.exhibit.selection import Room
from benchctl.report.exhibit.signoff import signed_off
from benchctl.report.filing import build_filing
from benchctl.report.filing.notes import on_what_is_cited
from benchctl.report.fonts import spell_out, undrawable
from benchctl.result import Result

_CJK_EXTRA = (
    " For Chinese, Japanese or Korean, the extra `cjk` brings one. "
    'In benchctl\'s own folder, run: pip install ".[cjk]"'
)
_TEMPLATE_TEXT = Notice(
    "template-text-unused",
    "The text in the body of the Word template is not in the report. "
    "Only its header, footer, styles and page set-up are used.",
)


def write_report(
    result: Result | PathLike,
    path: PathLike,
    *,
    lab: PathLike | None = None,
    rules: str | Iterable[str] | None = None,
    filing: bool = False,
    conducted: bool = False,
) -> tuple[Notice, ...]:
    """Write the exhibit as PDF/A, DOCX or XLSX, by the suffix of `path`, and return its own warnings.

    `result` is a Result, or the path of a run folder. `rules` stand in for those that a run was judged by.
    `lab` is a lab file, for the letterhead, the sign-off and a Word template. With `filing`, the short copy
    for a regulator is written. A file already at `path` is replaced whole, or not at all.

    With `conducted`, or for a result that has only antenna-port sets, the conducted test report is written
    in place of the exposure exhibit.

    Raises InputError for a bad lab file, for a `path` that cannot be written, for a filing copy of a result
    that was judged for several regulators, and for `conducted` with a result that has no antenna-port set.
    """
    path, lab = as_path("path", path), as_path_if_given("lab", lab)
    filing, conducted = as_flag("filing", filing), as_flag("conducted", conducted)
    _check_destination(path)
    if rules is not None and isinstance(result, Result):
        if result.folder is None:
            raise InputError("rules= is for a run. Give this result's rules to `evaluate`.", code="usage")
        result = result.folder
    if not isinstance(result, Result):
        from benchctl.api.replay import replay

        result = replay(as_path("result", result, "a Result, or the path of a run folder"), rules=rules)
    suffix = path.suffix.lower()
    letterhead = _lab_for(path, lab)
    if number := result.device.test.get("report_number"):  # a lab file may serve many jobs
        letterhead = replace(letterhead, report_number=number)
    with naming(lab):
        result = with_identity(result, letterhead)
    if conducted or not result.exposure_sets:
        document, notices = _conducted_report(result, letterhead, ROOM[suffix], filing)
    else:
        result = replace(result, warnings=on_exposure(result))
        document, notices = (build_filing if filing else build_exhibit)(result, letterhead, ROOM[suffix])
    missing = undrawable(document)
    try:
        content = _render(document, suffix, missing, letterhead)
    except OSError as error:  # the PDF and XLSX writers work in temporary files
        raise InputError(
            f"{path}: the report cannot be prepared in the folder for temporary files "
            f"({error.strerror or error}). Free some space on its disk."
        ) from error
    try:
        write_whole(path, content)
    except OSError as error:
        raise _unwritable(path, error) from error
    if suffix == ".docx" and letterhead.template and letterhead.template.had_text:
        notices += (_TEMPLATE_TEXT,)
    return (*notices, _missing_glyphs(missing, suffix)) if missing else notices


def report_paths(result: Result, path: Path) -> dict[Path, bool]:
    """Where each of the result's documents goes, with whether it is the conducted test report."""
    if result.exposure_sets and result.antenna_port_sets:
        return {path: False, path.with_stem(f"{path.stem}-conducted"): True}
    return {path: not result.exposure_sets}


def _conducted_report(
    result: Result, lab: Lab, room: Room, filing: bool
) -> tuple[Document, tuple[Notice, ...]]:
    if not result.antenna_port_sets:
        raise InputError(
            "the device is under no antenna-port rule, so it has no conducted test report. "
            "Add fcc-15.247 or rss-247 to its rules."
        )
    from benchctl.report.conducted import build_conducted  # it brings numpy and matplotlib

    return build_conducted(result, lab, room, filing=filing)


def check_report_request(path: str | os.PathLike[str], lab: str | os.PathLike[str] | None = None) -> None:
    """Raise the InputError that `write_report` would, before bench time is spent. Nothing is left on disk."""
    _check_destination(Path(path))
    _lab_for(Path(path), lab)


def standing_warnings(result: Result, lab: PathLike | None, *, filing: bool = False) -> tuple[Notice, ...]:
    """The result's warnings that its reports carry, less those that the lab file has signed off."""
    warnings = on_what_is_cited(result) if filing else result.warnings
    return warnings if lab is None else signed_off(warnings, load_lab(Path(lab))).warnings


def _lab_for(path: Path, lab: PathLike | None) -> Lab:
    found = Lab() if lab is None else load_lab(Path(lab))
    if found.template and path.exists() and path.samefile(found.template.path):
        raise InputError(f"{path}: the report would replace the lab's template. Choose another name.")
    return found


def _render(document: Document, suffix: str, missing: Sequence[str], lab: Lab) -> bytes:
    """Each writer brings a heavy library, so only the one asked for is imported."""
    if suffix == ".pdf":
        from benchctl.report.pdf import write_pdf

        return write_pdf(spell_out(document, missing))
    if suffix == ".docx":
        from benchctl.report.word import write_docx

        return write_docx(document, lab.template.docx if lab.template else None)
    from benchctl.report.workbook import write_xlsx

    return write_xlsx(document)


def _missing_glyphs(missing: Sequence[str], suffix: str) -> Notice:
    shown = " ".join(missing[:10]) + " …" * (len(missing) > 10)
    effect = "gives each by its Unicode number" if suffix == ".pdf" else "holds them, but shows boxes here"
    extra = _CJK_EXTRA * (suffix == ".pdf")
    return Notice(
        "missing-glyphs",
        f"No font on this computer can draw {shown}. The report {effect}. "
        f"Install a font that has them: Noto covers most scripts.{extra}",
    )


def _check_destination(path: Path) -> None:
    if path.suffix.lower() not in ROOM:
        raise InputError(f"{path}: a report's format follows from its name. End it in .pdf, .docx or .xlsx.")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a file, so no report can replace it. Choose another name.")
        # A missing folder is made later: it may be the folder of a run that has yet to start.
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> InputError:
    full = error.errno == errno.ENOSPC
    mend = "Free some space" if full else "Close the file if another program has it open"
    return InputError(
        f"{path}: the report cannot be written here ({error.strerror or error}). "
        f"{mend}, or choose another folder."
    )
