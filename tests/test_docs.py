"""The commands and examples that the docs show."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import benchctl
import benchctl_drivers.analyzers
import benchctl_drivers.meters
import benchctl_sims

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FROM_AN_EMPTY_FOLDER = {"README.md", "first-filing.md", "first-run.md"}


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def write_or_edit(language, text):
    """A block that opens with a file's name in a comment is that file, or a change to it."""
    if not (named := re.match(r"# (\S+\.toml)\n", text)):
        return
    file = Path(named[1])
    if language == "diff":
        lines = text.splitlines()[1:]
        old, new = ("\n".join(line[1:] for line in lines if line[0] != other) for other in "+-")
        before = file.read_text(encoding="utf-8")
        assert before.count(old) == 1
        text = before.replace(old, new)
    file.write_text(text, encoding="utf-8")


def run_commands(text, cli, monkeypatch):
    """Each command must print the lines that follow it. `...` stands for anything."""
    for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.M):
        program, *arguments = shlex.split(line, comments=True)
        if program == "python":
            monkeypatch.setattr(sys, "argv", arguments)
            runpy.run_path(arguments[0], run_name="__main__")
            continue
        outcome = cli(*arguments)
        stated = re.search(r"# exits with (\d)", line)
        assert (program, outcome.code) == ("benchctl", int(stated[1]) if stated else 0), (line, outcome.err)
        printed = " ".join((outcome.out + outcome.err).split())
        for part in shown.split("..."):
            assert " ".join(part.split()) in printed, line


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"console", "python"} & dict(blocks(page)).keys()],
    ids=lambda page: page.name,
)
def test_what_a_page_shows_runs(page, cli, tmp_path, monkeypatch):
    if page.name not in FROM_AN_EMPTY_FOLDER:
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), {})
        elif language == "console":
            run_commands(text, cli, monkeypatch)
        else:
            write_or_edit(language, text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_name_real_headings(page):
    for target, anchor in re.findall(r"\]\(([\w/-]+\.md)?#([^)]+)\)", page.read_text(encoding="utf-8")):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / (target or page.name)).read_text(encoding="utf-8"), re.M
        )
        assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_every_code_is_explained():
    files = [*(ROOT / "benchctl").rglob("*.py"), *(ROOT / "drivers").rglob("*.py")]
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    codes = set(re.findall(r'(?:\bcode ?= ?|\bNotice\(\s*)"([a-z-]+)"', source))
    explained = set(re.findall(r"`([a-z-]+)`", (ROOT / "docs" / "codes.md").read_text(encoding="utf-8")))
    assert {"usage", "no-reply", "marginal"} <= codes
    assert codes - explained == set()


@pytest.mark.parametrize(
    ("module", "page"),
    [
        (benchctl, "api.md"),
        (benchctl_drivers, "instruments.md"),
        (benchctl_drivers.analyzers, "instruments.md"),
        (benchctl_drivers.meters, "instruments.md"),
        (benchctl_sims, "simulators.md"),
    ],
)
def test_every_public_name_is_on_its_page(module, page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in module.__all__ if not re.search(rf"`{name}[`(]", text)] == []
