"""The reference follows the declarations, and the declarations follow the code."""

import ast
import re
from importlib import import_module

import pytest

from calculations.readers.project.definition import KEYS
from calculations.readers.settings.options import SETTINGS
from cdmportal.environment import VARIABLES
from cdmportal.manual.declarations import LIBRARY, check_kinds
from cdmportal.manual.pages import find_section, page_files
from cdmportal.manual.reference import stale_pages, with_fresh_tables
from tests.support import ROOT

# Each of these makes a check. It has the code at this position, and gives these levels or else the next argument.
MAKERS = {
    "warning": (0, ["warning"]),
    "error": (0, ["error"]),
    "Check": (0, None),
    "Fault": (0, None),
    "year_check": (1, ["error", "warning"]),
    "_plant_warnings": (1, ["warning"]),
}
# These only hand on a code that one of the makers was given.
HANDED_ON = {"code", "first.code"}


@pytest.fixture(scope="module")
def sources():
    paths = (*LIBRARY.rglob("*.py"), *(ROOT / "cdmportal").rglob("*.py"))
    return {path: path.read_text(encoding="utf-8") for path in paths}


CHECK_FILES = sorted(LIBRARY.rglob("*checks.toml"))


def emitted_checks(path, source):
    module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        name = ast.unparse(call.func).removeprefix("self.")
        if name in MAKERS and call.args:
            position, levels = MAKERS[name]
            code = call.args[position]
            for choice in [code.body, code.orelse] if isinstance(code, ast.IfExp) else [code]:
                if (text := ast.unparse(choice)) not in HANDED_ON:
                    value = getattr(import_module(module), text) if text.isidentifier() else choice.value
                    yield from ((value, level) for level in levels or [call.args[position + 1].value])


def test_no_table_is_stale():
    assert [path.name for path in stale_pages()] == [], "Run: python manage.py write_reference"


def test_a_table_replaces_only_what_is_between_its_markers():
    text = with_fresh_tables("Before\n<!-- generated: parameters AM0021 -->\nStale\n<!-- end -->\nAfter")
    assert re.fullmatch(r"Before\n<!--.*\n\n(\|.*\n)+\n<!-- end -->\nAfter", text)
    assert re.search(r"\| `R_max` \(required\) \|.* up to 100 %", text)
    assert re.search(r"\| `GWP_N2O` \|.* from 265 to 310,", text)


def test_the_declared_checks_are_those_that_the_code_emits(sources):
    makes_checks = re.compile(r"calculations\.(common\.checks|inputs\.faults) import")
    emitted = {
        check
        for path, source in sources.items()
        if makes_checks.search(source)
        for check in emitted_checks(path, source)
    }
    declared = {
        (code, level)
        for file in CHECK_FILES
        for code, kind in check_kinds(file).items()
        for level in kind.levels
    }
    assert emitted - declared == set(), "Declare these in the checks.toml nearest to their code."
    assert {code for code, _ in declared} == {code for code, _ in emitted}


def test_each_file_of_checks_has_its_table():
    manual = "".join(path.read_text(encoding="utf-8") for path in page_files().values())
    assert [
        file for file in CHECK_FILES if f"checks {file.relative_to(LIBRARY).as_posix()} -->" not in manual
    ] == []


def test_the_declared_variables_are_those_that_the_code_reads(sources):
    reading = re.compile(
        r'\b(?:variable|getenv|env(?:\.\w+)?|environ(?:ment)?\.get)\(\s*"(\w+)"|environ\["(\w+)"\](?! =)'
    )
    read = {"".join(names) for source in sources.values() for names in reading.findall(source)}
    assert read == VARIABLES.keys()


def test_the_reference_names_every_key_of_the_project_file():
    keys, settings = find_section("project-file", "projecttoml").html, find_section("tables", "settings").html
    assert [key for key in KEYS if not re.search(rf"<code>\[*{key}\]*</code>", keys)] == []
    assert [key for key in SETTINGS if f"<code>{key}</code>" not in settings] == []
