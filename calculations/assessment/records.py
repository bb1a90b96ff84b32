"""What a project says about one crediting period's design."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Assessment:
    """Empty until the project has one."""
