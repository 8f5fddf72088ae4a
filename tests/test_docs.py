"""Everything that the README and the manual show is run, in a copy of `examples`."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import uphi
from servers import free_port

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language, pages=PAGES):
    return [
        pytest.param(match[1], id=f"{page.name}:{match.string.count(chr(10), 0, match.start()) + 1}")
        for page in pages
        for match in re.finditer(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    ]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("DATABASE_URL", raising=False)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_from_top_to_bottom(page):
    """As a reader goes through it: each block meets the files that the earlier ones left."""
    runners = {"console": replay, "bash": run_script, "python": run_program}
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text()):
        if language in runners:
            runners[language](block)


def replay(session):
    """`...` stands for any lines, or for the rest of one."""
    for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE):
        if command.startswith("cd "):
            os.chdir(command.removeprefix("cd "))
            continue
        done = subprocess.run(command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        pattern = "".join(
            "(?:.*\n)*" if line.strip() == "..." else re.escape(line).replace(r"\.\.\.", ".*")
            for line in shown.splitlines(True)
        )
        assert re.fullmatch(pattern, done.stdout), f"$ {command}\n{done.stdout}"


def run_script(script):
    """Each comment is part of what its line prints."""
    if not shutil.which("curl"):
        pytest.skip("curl is not installed")
    command = ["bash", "-e", "-c", "trap 'kill $! 2>/dev/null' EXIT\n" + script.replace("8181", str(free_port()))]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, env=os.environ | {"no_proxy": "*"})
    assert re.search(".*".join(map(re.escape, re.findall(" # (.*)", script))), done.stdout, re.DOTALL), done.stdout


def run_program(program):
    """`expression  # => value` is checked."""
    checked, checks = re.subn(r"(?m)^( *)(\S.*?) +# => (.*)$", r"\1assert (\2) == \3", program)
    assert checks
    exec(checked, {})


@pytest.mark.parametrize("policy", blocks("policy"))
def test_a_policy(policy, monkeypatch):
    monkeypatch.chdir("examples/city")
    assert isinstance(uphi.loads(policy, users=[], memberships=[], resources=[]), uphi.Engine)


def test_the_readme_shows_a_part_of_the_policy_that_it_asks():
    (policy,) = blocks("policy", [ROOT / "README.md"])
    shown = [line for line in policy.values[0].splitlines() if line and not line.startswith("#")]
    example = iter(Path("examples/clinic/clinic.policy").read_text().splitlines())
    assert [line for line in shown if line not in example] == []  # each is there, and in this order


def test_the_page_on_filters_shows_the_policy_that_it_loads():
    (policy,) = blocks("policy", [ROOT / "docs/filters.md"])
    assert Path("examples/documents/documents.policy").read_text().endswith(*policy.values)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
