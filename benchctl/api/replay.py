"""Derive everything again from a run folder's captures, with no instrument."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from benchctl.api.arguments import PathLike, as_path, rule_ids
from benchctl.api.derive import derive
from benchctl.errors import BenchFault
from benchctl.records.compare import differences, without_choices_of_format_1
from benchctl.records.folder import RunFolder, open_folder
from benchctl.result import Result

_TABLE_FAULTS = ("table-unreadable", "table-in-doubt")


@dataclass(frozen=True)
class Check:
    """A replayed result, and each way in which it differs from the stored one."""

    result: Result
    differences: tuple[str, ...]


def replay(run: PathLike, *, rules: str | Iterable[str] | None = None) -> Result:
    """Return the result of the run folder `run`, derived again from its captures. Nothing is written.

    `rules` stand in for those that the run was judged by. Raises InputError for a damaged folder, and
    BenchFault for a run that did not finish.
    """
    ids = rule_ids(rules)
    folder = finished_folder(as_path("run", run))
    result = derive(folder, ids)
    if ids is None:
        return result
    from benchctl.api.other_rules import with_other_failures

    whole = derive(folder)
    return with_other_failures(result, whole, whole.verdicts)


def check(run: PathLike) -> Check:
    """Replay the run folder `run`, and return a Check: the result, and how it differs from the stored one.

    Raises what `replay` does. A difference is no error.
    """
    folder = finished_folder(as_path("run", run))
    result = derive(folder)
    stored, derived, is_whole = folder.stored_result(), result.to_dict(), folder.result_is_as_written()
    if folder.manifest.format == 1 and is_whole:
        stored, derived = without_choices_of_format_1(stored, derived)
    found = differences(stored, derived, is_whole=is_whole)
    # A table's fault comes first, since it is the cause of the rest.
    causes = [each.message for each in result.warnings if found and each.code in _TABLE_FAULTS]
    return Check(result, (*causes, *found))


def finished_folder(path: Path) -> RunFolder:
    folder = open_folder(path)
    if not folder.manifest.finished:
        raise BenchFault(
            f"{path}: the run did not finish, so it has no verdict. Go on with it by giving `benchctl run` "
            f"the same files and: --out {path} --resume",
            code="unfinished-run",
        )
    return folder
