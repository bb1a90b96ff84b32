"""What a methodology asks for besides its equations."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Design:
    """A methodology's requirements, and its way to a baseline."""
