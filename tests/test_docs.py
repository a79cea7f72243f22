"""The manual names everything that users can reach, and its examples run."""

import re
import shlex
from typing import get_args

import pytest
import typer
from pydantic import BaseModel

from guardband import flows, stats
from guardband.cli.app import app
from guardband.flows.exporting import TABLES
from guardband.lab.settings import Settings, parse_settings
from guardband.lab.settings.budget_file import BudgetFile
from guardband.lab.settings.presets import PRESETS
from guardband.transforms.control_charts.rules import ALWAYS_ON, OVER_MATERIALS, RULE_SETS, RULES
from guardband.transforms.settings_checks import CHECKS
from helpers import ROOT, as_a_process, guardband

PAGES = {path.stem: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}
COMMANDS = typer.main.get_command(app).commands


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {key for name, field in annotation.model_fields.items() for key in (name, *keys_of(field.annotation))}
    return {key for inner in get_args(annotation) for key in keys_of(inner)}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_is_documented_with_its_options_and_has_an_example(name):
    lines = " ".join(line for line in PAGES["commands"].splitlines() if line.startswith(f"| `guardband {name}"))
    commands = [COMMANDS[name], *getattr(COMMANDS[name], "commands", {}).values()]
    options = [option for one in commands for given in one.params for option in given.opts if option.startswith("--")]
    assert lines
    assert [option for option in options if not re.search(rf"{option}(?![\w-])", lines)] == []
    assert f"Example: guardband {name}" in guardband(name, "--help").out


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("settings", keys_of(Settings) | keys_of(BudgetFile) | set(PRESETS)),
        ("commands", TABLES),
        ("methods", [*RULES, *OVER_MATERIALS, *RULE_SETS, *ALWAYS_ON]),
        ("python", [*stats.__all__, *flows.__all__]),
    ],
)
def test_every_name_is_documented(page, names):
    assert [name for name in names if not re.search(rf"`{name}[`(]", PAGES[page])] == []


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            target = (ROOT if page == "README" else ROOT / "docs") / (file or f"{page}.md")
            assert target.exists(), file
            if anchor:
                assert re.search(
                    rf"^#+ {anchor.replace('-', ' ')}$", PAGES[target.stem], re.MULTILINE | re.IGNORECASE
                ), anchor


def test_the_settings_examples_are_valid(tmp_path):
    for text in (text for page in PAGES for text in blocks(page, "toml")):
        if text.startswith("model"):
            (tmp_path / "budget.toml").write_text(text, encoding="utf-8")
            guardband("budget", tmp_path / "budget.toml")
        else:
            assert parse_settings(text, CHECKS).model_fields_set


def follow(commands):
    """As typed. Those that go through Prefect are processes of their own, as its server lasts as long as they do."""
    for line in commands.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert program == "guardband"
        printed = (as_a_process if arguments[0] in ("run", "report", "demo") else guardband)(*arguments)
        assert printed.status == 0, printed.err


@pytest.mark.server
@pytest.mark.in_full
def test_the_command_and_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "controls.csv").write_text(blocks("getting-started", "csv")[0], encoding="utf-8")
    for commands in blocks("getting-started", "sh"):
        follow(commands)
        if " init " in commands:
            settings = tmp_path / "my-lab" / "lab.toml"
            (section,) = blocks("getting-started", "toml")
            drafted = settings.read_text(encoding="utf-8")
            settings.write_text(drafted.replace(section.splitlines()[0], section), encoding="utf-8")
    for page in sorted(PAGES.keys() - {"getting-started", "README"}):
        for commands in blocks(page, "sh"):
            follow(commands)
        for program in blocks(page, "python"):
            exec(program, {})
