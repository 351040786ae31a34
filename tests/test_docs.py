import re
import shlex
import tomllib

import pytest
import typer

from fuzzyemo.cli import flags
from fuzzyemo.cli.commands import app
from fuzzyemo.evaluation.comparisons import check_compare
from fuzzyemo.options import load_options
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def commands(page):
    text = page.read_text(encoding="utf-8").replace("\\\n", "")
    return re.findall(r"(?m)^(?: {4})*fuzzyemo ([a-z]+ (?:.* )?--.+)$", text)


@pytest.mark.usefixtures("no_audit")
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    if page.name == "networks.md":
        pytest.importorskip("torch")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)


@pytest.mark.parametrize("block", [block for page in PAGES for block in blocks(page, "toml")])
def test_toml_examples_load(block, tmp_path):
    (tmp_path / "study.toml").write_text(block, encoding="utf-8")
    assert load_options(tmp_path / "study.toml") != load_options()


@pytest.mark.parametrize("line", [line for page in PAGES for line in commands(page)])
def test_commands_have_valid_flags_and_options(line):
    name, *arguments = shlex.split(line, comments=True)
    given = typer.main.get_command(app).commands[name].make_context(name, arguments).params
    check_compare(load_options(None, flags.overrides(given)))


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.+)$", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"(?m)^ {4}(.*pytest.*)$", PAGES[0].read_text(encoding="utf-8"))
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()


def test_every_package_folder_is_shipped():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    found = {
        ".".join([name, *file.parent.relative_to(ROOT / folder).parts])
        for name, folder in setup["package-dir"].items()
        for file in (ROOT / folder).rglob("*.py")
    }
    assert found == set(setup["packages"])
