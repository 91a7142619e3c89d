"""Everything that the manual shows. Its Rust runs as the doctests of the benchmarks' crate."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import tomli

import epicycle

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The first is what runs the tests, and `.ci/installs` tries the second.
ELSEWHERE = ("cargo test --workspace", "cargo install --locked --path crates/epicycle-cli")


def blocks(page):
    """Each with its language, and any further word such as the name of its file."""
    return re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text(), re.S | re.M)


def named(pages):
    return pytest.mark.parametrize("page", pages, ids=[page.name for page in pages])


@named([page for page in PAGES if blocks(page)])
def test_the_snippets_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {
        "cwd": tmp_path,
        "env": {**os.environ, "PATH": path},
        "check": True,
        "stdout": subprocess.DEVNULL,
    }
    scripts = {False: "", True: ""}
    for language, word, text in blocks(page):
        assert language in ("sh", "ode", "toml", "python", "rust", "text")
        if language == "ode":
            epicycle.Model(text)
            (tmp_path / (word or "model.ode")).write_text(text)
        elif language == "toml":
            tomli.loads(text)
        elif language == "sh":
            lines = (line for line in text.splitlines() if line not in ELSEWHERE)
            script = "\n".join(lines).replace("cargo run --release --", "epicycle")
            subprocess.run(["bash", "-e", "-c", script], **options)
        elif language == "python" and word == "slurm":
            compile(text, page.name, "exec")
        elif language == "python":
            # A cluster's workers import their script, and must not run the other snippets.
            scripts["__main__" in text] += text
        elif language == "rust":
            assert f"docs/{page.name}" in (ROOT / "benches/lib.rs").read_text()
    for script in filter(None, scripts.values()):
        (tmp_path / "page.py").write_text("import epicycle\n" + script)
        subprocess.run([sys.executable, "page.py"], **options)


@named(PAGES)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_command_has_a_worked_example():
    shown = "".join(
        text for page in PAGES for language, _, text in blocks(page) if language == "sh"
    )
    assert [name for name in epicycle._commands.__all__ if f"epicycle {name}" not in shown] == []
