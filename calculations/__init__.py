"""Emission reductions of CDM projects. No Django in here.

    from calculations import calculate, read_project

    result = calculate(read_project("my-project"))
    result.as_frame("years")

The names in `__all__` are the public interface. All else is private and may change.
"""

from calculations.checks import Check
from calculations.engine import calculate
from calculations.problems import InputError
from calculations.project import Project
from calculations.readers.project_file import read_project
from calculations.result import Result
from calculations.version import __version__

__all__ = ["Check", "InputError", "Project", "Result", "__version__", "calculate", "read_project"]
