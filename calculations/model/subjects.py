"""Subjects: the monitored values, fuels and series columns that meters, deviations and evidence refer to."""

from calculations.common.problems import BadValue, quoted, suggestion
from calculations.defaults import Fuel, ipcc_fuels
from calculations.defaults.fuel_names import find_fuel
from calculations.inputs.project import fuel_subject
from calculations.model.methodology_inputs import MethodologyInputs

SERIES_COLUMNS = {"NCG": "concentration", "VSG": "flow"}
ON_SITE = " (site)"
FLEET_SUBJECT = "Fleet"


def parameter_subject(symbol: str) -> str:
    return f"Parameter {symbol}"


def reading_subjects(methodology: MethodologyInputs) -> dict[str, str]:
    return {value.symbol: value.label for value in methodology.monitored if not value.reconciles}


def series_subjects(methodology: MethodologyInputs) -> dict[str, str]:
    return {
        f"{stream.key} {column}": f"{stream.label}: {words}"
        for stream in methodology.streams
        for column, words in SERIES_COLUMNS.items()
    }


def fuel_subjects(methodology: MethodologyInputs) -> list[str]:
    uses = ("", "site") if methodology.has_site_fuel else ("",)
    return [fuel_subject(fuel, use) for use in uses for fuel in ipcc_fuels().values()]


def label_of(subject: str, methodology: MethodologyInputs) -> str:
    monitored = {monitored.symbol: monitored.label for monitored in methodology.monitored}
    return (monitored | series_subjects(methodology)).get(subject, subject)


def as_fuel(subject: str) -> tuple[Fuel, str]:
    """Return the fuel that a subject names, and its use."""
    return find_fuel(subject.removesuffix(ON_SITE)), "site" if subject.endswith(ON_SITE) else ""


def find_subject(text: str, methodology: MethodologyInputs) -> str:
    known = {**reading_subjects(methodology), **series_subjects(methodology)}
    if text in known:
        return text
    try:
        if (subject := fuel_subject(*as_fuel(text))) in fuel_subjects(methodology):
            return subject
    except BadValue:
        pass
    hint = suggestion(text, [*known, *ipcc_fuels()]) or f" Name a fuel, or one of {', '.join(known)}."
    raise BadValue(f"{quoted(text)} is nothing that {methodology.code} monitors.{hint}")
