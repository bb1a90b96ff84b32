"""The formulas that most plants need, and a first guess at which channel plays which part in them."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from calculations.common.formatting import listed
from calculations.inputs.channels import Channel


@dataclass(frozen=True)
class Part:
    key: str
    label: str
    sign: str
    # The words by which a channel's label suggests this part.
    words: str
    is_needed: bool = True


@dataclass(frozen=True)
class Preset:
    key: str
    label: str
    parts: tuple[Part, ...]

    def missing_parts(self, chosen: Collection[str]) -> list[Part]:
        """Return the parts that no channel plays yet. The optional parts go together: all of them, or none."""
        has_optional = any(part.key in chosen for part in self.parts if not part.is_needed)
        return [part for part in self.parts if part.key not in chosen and (part.is_needed or has_optional)]


FINAL = r"\b(final|present|current|(closing|end)(?= reading))\b"
INITIAL = r"\b(initial|previous|(opening|start)(?= reading))\b"
IMPORT = r"import|\bimp\b|drawn|aux"
FINAL_IMPORT, INITIAL_IMPORT = (f"^(?=.*({IMPORT})).*{end}" for end in (FINAL, INITIAL))
PRESETS = (
    Preset(
        "readings",
        "Final less initial reading",
        (
            Part("final", "Final reading", "+", FINAL),
            Part("initial", "Initial reading", "-", INITIAL),
            Part("final_import", "Final reading of import", "-", FINAL_IMPORT, is_needed=False),
            Part("initial_import", "Initial reading of import", "+", INITIAL_IMPORT, is_needed=False),
        ),
    ),
    Preset(
        "net",
        "Export less import",
        (
            Part("export", "Export", "+", r"export|\bexp\b|sent|supplied|delivered"),
            Part("import", "Import", "-", r"import|\bimp\b|drawn"),
        ),
    ),
    Preset(
        "gross",
        "Gross less auxiliary",
        (
            Part("gross", "Gross generation", "+", r"gross|\bgen(erat\w+)?\b"),
            Part("auxiliary", "Auxiliary use", "-", r"aux|own use|station use|\b(apc|uat|sst)\b"),
        ),
    ),
    Preset(
        "stock",
        "Stock balance",
        (
            Part("opening", "Opening stock", "+", r"opening|\bop\b|start|before|beginning"),
            Part("receipts", "Receipts", "+", r"recei|purchas|deliver"),
            Part("closing", "Closing stock", "-", r"closing|\bcl\b|\bend\b|after"),
        ),
    ),
    Preset(
        "sum", "One meter, or a sum over units", (Part("counts", "Counts", "+", r"consum|burn|fired|used"),)
    ),
)
FUEL_WORDS = {"coal": r"coal|lignite", "oil": r"oil|diesel|\b(hsd|hfo|ldo|lshs)\b", "gas": r"gas|lng"}
SPARE = r"check|stand-? ?by"


def _words(channel: Channel) -> str:
    return f"{channel.label} {channel.name.replace('_', ' ')}".casefold()


def are_ends_of_one_meter(initial: str, final: str) -> bool:
    """Return whether two headings differ only as "Export initial" and "Export final" do."""
    (first, is_initial), (second, is_final) = (
        re.subn(words, "", heading.casefold()) for words, heading in ((INITIAL, initial), (FINAL, final))
    )
    return bool(is_initial and is_final) and first.split() == second.split()


def suggested_parts(preset: Preset, channels: Sequence[Channel], fuel_category: str) -> dict[str, str]:
    """Return the likely part of each channel that has one, by the channel's name."""
    other_fuels = [words for category, words in FUEL_WORDS.items() if fuel_category not in ("", category)]
    unlikely = "|".join([SPARE, *other_fuels])
    likely = [channel for channel in channels if not re.search(unlikely, _words(channel))]
    found: dict[str, str] = {}
    # A later part wins, so that "Generator auxiliary" is no gross generation.
    for part in preset.parts:
        matching = [channel for channel in likely if re.search(part.words, _words(channel))]
        # A station's total beside its units would count everything twice.
        singles = [channel for channel in matching if "total" not in _words(channel)]
        found |= {channel.name: part.key for channel in singles or matching}
    return found


def suggested_multiplier(register: Channel, factors: Sequence[Channel]) -> str:
    """Return the name of the factor that most likely belongs to a meter's readings, or nothing."""
    is_meter = register.register or re.search(f"{INITIAL}|{FINAL}", _words(register))
    if not is_meter or register.multiplier or not factors:
        return ""
    own = set(re.findall(r"\w+", _words(register)))

    def likeness(factor: Channel) -> tuple[int, int]:
        words = set(re.findall(r"\w+", _words(factor)))
        return len(own & words), -len(words - own)

    best, *others = sorted(factors, key=likeness, reverse=True)
    return best.name if not others or likeness(best)[0] > likeness(others[0])[0] else ""


def misuse_error(preset: Preset, used: Sequence[Channel]) -> str:
    """Say why a ready-made formula would give a wrong figure with these channels, if it would."""
    registers = [channel.label for channel in used if channel.register]
    if registers and preset.key == "readings":
        return (
            f"{listed(registers)}: a register already gives what it counted in each period, so this would be a "
            "difference of differences. Choose another formula, or edit the channel so that it holds each "
            "period's own value."
        )
    by_label = {channel.label.casefold(): channel for channel in used}
    for label, check in by_label.items():
        if "check" in label and (main := by_label.get(label.replace("check", "main"))):
            return f"{check.label} measures the same as {main.label}, so it would count twice. Use one of the two."
    return ""


def formula_text(preset: Preset, parts: Mapping[str, str], multipliers: Mapping[str, str]) -> str:
    """Write a preset out. `parts` and `multipliers` are keyed by the name of their channel."""
    terms = [(part.sign, name) for part in preset.parts for name, key in parts.items() if key == part.key]
    by_factor: dict[str, list[tuple[str, str]]] = {}
    for sign, name in terms:
        by_factor.setdefault(multipliers.get(name, ""), []).append((sign, name))
    return _signed(
        term for factor, own in by_factor.items() for term in ([_times(own, factor)] if factor else own)
    )


def _signed(terms: Iterable[tuple[str, str]]) -> str:
    return " ".join(f"{sign} {text}" for sign, text in terms).removeprefix("+ ")


def _times(terms: Sequence[tuple[str, str]], factor: str) -> tuple[str, str]:
    """Return the terms of one multiplier as one term, with the sign of the first."""
    first = terms[0][0]
    inner = _signed(("+" if sign == first else "-", name) for sign, name in terms)
    return first, f"({inner}) * {factor}" if len(terms) > 1 else f"{inner} * {factor}"
