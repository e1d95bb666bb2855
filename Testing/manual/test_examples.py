"""The manual's examples run as printed, and its links lead somewhere.

A page runs top to bottom in a folder of its own: every Python block, in one namespace, and every
``shape-tensor-stats`` line of a shell block. ``<!-- not run -->`` on the line above exempts a block.
"""

import re
import shlex
from pathlib import Path

import pytest

from measuring import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(<!-- [^\n]* -->\n)?```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
COMMAND = "shape-tensor-stats "


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    """Yield ("python", code) and ("sh", command line). Slicer's console examples run with its modules."""
    for mark, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if mark.startswith("<!-- not run"):
            continue
        if language == "python":
            yield language, code
        elif language == "sh":
            lines = code.replace("\\\n", " ").splitlines()
            yield from ((language, line) for line in lines if line.startswith(COMMAND))


def arguments_of(line):
    for word in shlex.split(line, comments=True)[1:]:
        yield from sorted(Path().glob(word)) if "*" in word else [word]


def prose_of(page):
    return re.sub(
        r"`[^`\n]*`", lambda code: re.sub(r"[\[\]]", "", code[0]), BLOCK.sub("", page.read_text("utf-8"))
    )


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=name_of)
def test_examples_run(page, tmp_path, monkeypatch, run_cli):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, name_of(page), "exec"), namespace)
        else:
            result = run_cli(*arguments_of(code))
            assert result.exit_code == 0, f"{code}\n{result.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?://)([^)\s]+)\)", prose_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), link
