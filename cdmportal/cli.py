"""This is the `cdmportal` command. A subcommand imports only what it needs, so `calculate` starts no Django."""

import argparse
import gc
import io
import json
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from calculations import InputError, Result, __version__, calculate, read_project
from calculations.graph.traced import Traced
from calculations.readers.fleets.fleet import read_fleet
from calculations.readers.project.folder import DiskFolder
from calculations.readers.settings.options import SETTINGS, Options, read_options
from calculations.rendering.requirements import requirements_of, requirements_text
from calculations.rendering.text import as_text, grid_text
from calculations.tools.grid import options as grid_options
from calculations.tools.grid.margins import grid_factor
from cdmportal.drivers import check_drivers

FAILED_CHECK, UNREADABLE = 1, 2


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console that lacks a character in a plant's name must not stop the output.
            stream.reconfigure(errors="replace", line_buffering=True)
    try:
        # Django parses these itself; argparse would take their --help for ours.
        if argv[:1] == ["manage"]:
            return _django(argv[1:])
        if argv[:1] == ["create-user"]:
            return _django(["create_user", *argv[1:]])
        arguments = _parser().parse_args(argv)
        return arguments.run(arguments)
    except InputError as error:
        print(error, file=sys.stderr)
        return UNREADABLE
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cdmportal", description="Emission reductions of CDM projects.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")

    def add(name: str, run: Callable[[argparse.Namespace], int], help: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=help)
        command.set_defaults(run=run)
        return command

    command = add("calculate", _calculate, "calculate a project file, with no database")
    command.add_argument("path", metavar="PATH", help="the project's folder, its project.toml, or a zip")
    command.add_argument("--json", action="store_true", help="print unrounded figures as JSON")
    command.add_argument("--through", type=_day, metavar="DATE", help="stop on this day, such as 2024-06-30")
    command.add_argument("--workbook", type=Path, metavar="OUT.xlsx", help="also write live formulas")

    command = add("verify", _verify, "check a package's hashes and signature, and recalculate it")
    command.add_argument("package", type=Path, metavar="PACKAGE.zip")
    command.add_argument(
        "--public-key",
        type=Path,
        metavar="KEY.pem",
        help="pass it only if this key of a portal has signed it",
    )

    command = add("grid-factor", _grid_factor, "a grid's operating, build and combined margins")
    command.add_argument("file", type=Path, metavar="FILE", help="a fleet table, or India's CEA workbook")
    command.add_argument("--imports", metavar="AMOUNT", help='net imports in a year, such as "6732 GWh"')
    command.add_argument("--import-factor", metavar="FACTOR", help='such as "0.5 t/MWh" (default: 0)')
    command.add_argument("--count-cdm-in-total", action="store_true", help="in the build margin's 20 %%")
    methods = ["simple", "average", "adjusted"]
    command.add_argument("--method", choices=methods, help="of the operating margin")
    command.add_argument("--must-run-time", metavar="SHARE", help="lambda, for the adjusted margin")
    command.add_argument("--ex-ante", action="store_true", help="the operating margin of three years")
    command.add_argument(
        "--crediting-period",
        choices=["first", "later", "third"],
        help="sets the weights; later is the second",
    )
    command.add_argument(
        "--second-build-margin", metavar="FACTOR", help="which a third crediting period keeps"
    )
    command.add_argument(
        "--earlier-must-run-share", metavar="SHARE", help="in those of five years that the fleet lacks"
    )
    command.add_argument("--year", help="the year in which the fleet's year starts (default: the latest)")
    command.add_argument("--grid", metavar="NAME", help="only the plants on this grid")
    command.add_argument("--json", action="store_true", help="print unrounded figures as JSON")
    _add_read_flags(command)

    command = add("requirements", _requirements, "what a methodology asks for besides its equations")
    command.add_argument(
        "methodology", metavar="METHODOLOGY", nargs="?", help="such as ACM0013 (default: all)"
    )
    command.add_argument("--json", action="store_true", help="print the list as JSON")

    command = add("serve", _run_server, "migrate the database, then run the portal")
    command.epilog = "The variable CDMPORTAL_DATA names another folder for the data."
    command.add_argument("--demo", action="store_true", help="add invented projects, and print their logins")
    _add_address_flags(command)

    command = add("worker", _run_jobs, "run jobs from the Redis server at REDIS_URL")
    command.add_argument("--queue", choices=["runs", "uploads", "long"], help="only this one (default: all)")
    command.add_argument(
        "--processes", type=_count, default=1, metavar="N", help="for each queue (default: 1)"
    )

    command = add("web", _run_server, "on a server: migrate, then serve the pages with gunicorn")
    _add_address_flags(command)
    command.add_argument("--processes", type=_count, default=2, metavar="N", help="(default: %(default)s)")

    add("beat", _run_jobs, "on a server: sweep for lost jobs, send mail and remind")

    command = add("backup", _back_up_or_restore, "write the database, the files and the secret key to a zip")
    command.add_argument("file", type=Path, metavar="FILE.zip")

    command = add("restore", _back_up_or_restore, "put a backup into a portal that has no users yet")
    command.add_argument("file", type=Path, metavar="FILE.zip")

    commands.add_parser("create-user", help="add a user, or add one to an organisation")
    commands.add_parser("manage", help="run one of Django's commands")
    return parser


def _add_address_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument("--port", type=int, default=8000)
    command.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)")


def _add_read_flags(command: argparse.ArgumentParser) -> None:
    """Add a flag for each setting that `project.toml` has under `[read]`."""
    group = command.add_argument_group("how to read the file")
    group.add_argument("--decimal-mark", metavar="MARK", help='"." or ","')
    group.add_argument("--date-order", choices=["day", "month"], help="which comes first in 03/04/2013")
    group.add_argument("--fiscal-year-starts", metavar="MM-DD", help="such as 04-01")
    group.add_argument("--encoding", metavar="NAME", help="of a text file, such as gbk")
    pairs = {
        "--only": (("HEADING", "VALUE"), "read only these rows, such as Region North"),
        "--words": (("WORD", "MEANING"), "such as Nil 0, or n/a blank"),
        "--units": (("WORD", "UNIT"), "such as MT t"),
        "--fuels": (("NAME", "IPCC_FUEL"), "such as Kohle Lignite"),
        "--densities": (("FUEL", "DENSITY"), 'such as HFO "0.95 t/m3"'),
        "--columns": (("HEADING", "MEANING"), 'such as Output "EG (GWh)", or Output ignore'),
    }
    for flag, (names, example) in pairs.items():
        group.add_argument(flag, nargs=2, action="append", metavar=names, help=f"{example}; may be repeated")
    group.add_argument("--ignore-sheets", action="append", metavar="SHEET", help="may be repeated")
    group.add_argument("--ignore-rows", action="append", metavar="FIRST_CELL", help="may be repeated")


def _read_options(arguments: argparse.Namespace) -> Options:
    given = {key: value for key in SETTINGS if (value := getattr(arguments, key, None))}
    pairs = given.keys() & {"units", "fuels", "densities", "columns", "words"}
    tables = {key: dict(given[key]) for key in pairs}
    for heading, value in given.get("only", ()):
        tables.setdefault("only", {}).setdefault(heading, []).append(value)
    return read_options(given | tables, "The command line")


def _count(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 256):
        raise argparse.ArgumentTypeError(f"{text} is not a number from 1 to 256")
    return int(text)


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text} is not a date, such as 2024-06-30") from None


def _calculate(arguments: argparse.Namespace) -> int:
    # The graph is many small objects that all stay. Searching them for garbage takes a quarter of its time.
    gc.disable()
    try:
        result = calculate(read_project(arguments.path), through=arguments.through)
        if arguments.workbook:
            _write_workbook(result, arguments.workbook)
    finally:
        gc.freeze()
        gc.enable()
    return _print_result(result, None if arguments.json else as_text(result))


def _write_workbook(result: Result, path: Path) -> None:
    from calculations.rendering.workbook import workbook_bytes

    try:
        path.write_bytes(workbook_bytes(result))
    except OSError as error:
        raise InputError.at(path, f"The workbook cannot be written: {error.strerror}.") from None


def _verify(arguments: argparse.Namespace) -> int:
    from calculations.verification.package_check import check_package
    from calculations.verification.signature import PublicKey

    verdict = check_package(arguments.package, arguments.public_key and PublicKey.read(arguments.public_key))
    print(verdict)
    return 0 if verdict.passed else FAILED_CHECK


def _grid_factor(arguments: argparse.Namespace) -> int:
    options = grid_options.read_options(vars(arguments), "The command line")
    file = replace(DiskFolder(arguments.file).file(arguments.file.name), options=_read_options(arguments))
    try:
        fleet = read_fleet(file)
    except InputError as error:
        # There is no project file here, so a question names its flag.
        problems = (
            replace(problem, cause=f"{problem.cause} {problem.question.as_flag()}", question=None)
            if problem.question
            else problem
            for problem in error.problems
        )
        raise InputError(*problems) from None
    result = grid_factor(fleet, options)
    return _print_result(result, None if arguments.json else grid_text(result))


def _requirements(arguments: argparse.Namespace) -> int:
    rows = requirements_of(arguments.methodology)
    print(json.dumps(rows, indent=2) if arguments.json else requirements_text(rows))
    return 0


def _print_result(result: Traced, text: str | None) -> int:
    print(text or json.dumps(result.as_dict(), indent=2, allow_nan=False))
    return FAILED_CHECK if result.has_errors else 0


def _use_our_settings() -> None:
    # The variable is overwritten, because it may be left over from another Django project.
    os.environ["DJANGO_SETTINGS_MODULE"] = "cdmportal.settings"
    check_drivers(os.environ)


def _django(arguments: list[str]) -> int:
    from django.core.management import execute_from_command_line

    _use_our_settings()
    execute_from_command_line(["cdmportal manage", *arguments])
    return 0


def _run_server(arguments: argparse.Namespace) -> int:
    from cdmportal.server import serve, web

    _use_our_settings()
    if arguments.command == "web":
        return web(arguments.host, arguments.port, arguments.processes)
    return serve(arguments.host, arguments.port, demo=arguments.demo)


def _run_jobs(arguments: argparse.Namespace) -> int:
    from cdmportal.workers import beat, work

    _use_our_settings()
    return beat() if arguments.command == "beat" else work(arguments.queue, arguments.processes)


def _back_up_or_restore(arguments: argparse.Namespace) -> int:
    import django

    _use_our_settings()
    django.setup()
    from cdmportal.operations.commands import back_up, restore

    return back_up(arguments.file) if arguments.command == "backup" else restore(arguments.file)
