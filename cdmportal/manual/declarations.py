"""Read the declarations that the library keeps beside its code: its kinds of check, and its equations' symbols."""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

import msgspec

import calculations

LIBRARY = Path(calculations.__file__).parent


class CheckKind(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    levels: tuple[Literal["refused", "error", "warning"], ...]
    meaning: str


class Symbol(NamedTuple):
    name: str
    label: str


def check_kinds(file: Path) -> dict[str, CheckKind]:
    """Return the checks that a file declares, by their codes."""
    return msgspec.toml.decode(file.read_bytes(), type=dict[str, CheckKind])


def equation_symbols(folder: Path) -> Iterator[Symbol]:
    """Yield the result of each function in a folder that is marked `@equation`."""
    for path in sorted(folder.glob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            match node:
                case ast.FunctionDef(
                    decorator_list=[ast.Call(func=ast.Name("equation"), args=[ast.Constant(str(name)), *_])]
                ):
                    yield Symbol(name, (ast.get_docstring(node) or "").partition("\n")[0].removesuffix("."))
