"""Errors and warnings about input that could be read."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal


@dataclass(frozen=True)
class Mend:
    """Where the user puts a check right."""

    section: Literal[
        "project", "periods", "parameters", "fleet", "plant", "data", "series", "quality", "assessment"
    ]
    crediting_period: int = 0
    # A parameter's symbol, a plant, a fuel or a stream, according to the section.
    name: str = ""
    day: date | None = None


@dataclass(frozen=True)
class Check:
    code: str
    level: Literal["error", "warning"]
    message: str
    mend: Mend

    def as_dict(self) -> dict[str, Any]:
        mend = {**vars(self.mend), "day": self.mend.day.isoformat() if self.mend.day else None}
        return {"code": self.code, "level": self.level, "message": self.message, "mend": mend}


def error(code: str, message: str, mend: Mend) -> Check:
    return Check(code, "error", message, mend)


def warning(code: str, message: str, mend: Mend) -> Check:
    return Check(code, "warning", message, mend)


def error_in_a_long_year(days: int, code: str, message: str, mend: Mend) -> Check:
    """Changes in stock distort a year with under 90 days of data too much for more than a warning."""
    return Check(code, "error" if days >= 90 else "warning", message, mend)


def exceeds(value: float, limit: float) -> bool:
    """Whether a value is above a limit by more than floating-point noise. The limit itself passes."""
    return value > limit + abs(limit) * 1e-12
