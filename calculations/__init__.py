"""Emission reductions of CDM projects. No Django in here.

    from calculations import calculate, read_project

    result = calculate(read_project("my-project"))
    result.as_frame("years")

The names in `__all__` are the public interface. All else is private and may change.
"""

from calculations.common.checks import Check
from calculations.common.problems import InputError
from calculations.engine.calculate import calculate
from calculations.engine.result import Result
from calculations.inputs.project import Project
from calculations.readers.project.project_file import read_project
from calculations.version import __version__

__all__ = ["Check", "InputError", "Project", "Result", "__version__", "calculate", "read_project"]
