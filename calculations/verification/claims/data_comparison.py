"""Finds where the readings and fuels of a claim differ from the portal's."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from calculations.common.bulk import group_by
from calculations.common.formatting import listed, mid_sentence
from calculations.common.periods import Span, hull, merged, overlapping, uncovered
from calculations.common.problems import InputError
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.derivation.analyses import PROPERTIES
from calculations.inputs.hours import Stream
from calculations.inputs.monitoring import MonitoringData
from calculations.inputs.parameters import Monitored
from calculations.inputs.project import FuelRow, Project, Reading, Row
from calculations.inputs.timeline import Timeline
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.quality.deviations import is_backup, with_backup_data
from calculations.verification.claims import blocks
from calculations.verification.claims.blocks import AMOUNT, WHOLE, Aspect, Block, blocks_of, within
from calculations.verification.claims.causes import Assumption, Cause, joined
from calculations.verification.claims.descriptions import NOTHING, measure_text, property_value, value_of
from calculations.verification.claims.values import Borrowed, Difference, Kind, Value

ASPECT_NAMES = dict(
    zip(PROPERTIES, ("calorific value", "CO2 factor", "density", "gross over net"), strict=True)
)
LEFT_OUT = Source("rule", "Left out of the claim")
TEXTS: dict[Kind, str] = {
    "value": "The claim has another value than the portal.",
    "omitted": "The claim leaves this out.",
    "added": "The claim has this, and the portal does not.",
    "deviation": "The portal uses backup data under a deviation, and the claim has another value.",
}


@dataclass(frozen=True)
class _Mismatch:
    block: Block
    aspect: Aspect
    kind: Kind
    assumption: Assumption | None = None

    @property
    def group(self) -> tuple[object, ...]:
        """Mismatches with the same key become one cause: those of a month, or all the omissions of one value."""
        if self.kind == "omitted":
            return (self.assumption,)
        span = self.block.span
        month = Span.month(span.start.year, span.start.month)
        return self.aspect, self.kind, self.assumption, month if month.holds(span.end) else span


class DataComparison:
    """Compares the rows for a period, and for the further days in `compared` as far as the claim gives them."""

    def __init__(
        self,
        project: Project,
        methodology: MethodologyInputs,
        claimed: Sequence[Row],
        span: Span,
        compared: Sequence[Span],
    ) -> None:
        self._project, self._methodology = with_backup_data(project, methodology), methodology
        self._span, self._compared = span, compared
        self._data = MonitoringData(self._project, methodology.monitored, span.end)
        rows = (row for row in self._project.rows if blocks.measure_of(row))
        self._portal = group_by(rows, attrgetter("subject"))
        self._claim = group_by(overlapping(claimed, compared), attrgetter("subject"))
        self._borrowed: dict[str, list[Span]] = defaultdict(list)
        self.agreeing, self.notes = 0, list[str]()

        streams = [stream for stream in methodology.streams if stream.key in project.series]
        self.series_causes = [cause for stream in streams if (cause := self._series_cause(stream))]
        by_subject = {
            declared.symbol: self._reading_causes(declared)
            for declared in methodology.monitored
            if not declared.reconciles and declared.replaced_by not in project.series
        }
        self._join_unlike_units(by_subject)
        self.causes = [*(cause for causes in by_subject.values() for cause in causes), *self._fuel_causes()]

    @property
    def borrowed(self) -> list[Borrowed]:
        """The portal's values that stand in where the claim's file says nothing."""
        return [Borrowed(label, merged(days)) for label, days in self._borrowed.items() if days]

    def _reading_blocks(self, declared: Monitored) -> list[Block]:
        symbol, is_level = declared.symbol, declared.is_level
        # A level such as a year's grid factor holds for all its days, and so for the year to date.
        claim = self._claim[symbol] if is_level else within(self._claim[symbol], self._compared)
        portal = within(self._portal[symbol], (row.span for row in claim), is_level=is_level)
        return blocks_of(symbol, claim, portal)

    def _reading_causes(self, declared: Monitored) -> list[Cause]:
        symbol, mismatches = declared.symbol, []
        for block in self._reading_blocks(declared):
            ours, theirs = self._summary(block.portal), self._summary(block.claim)
            if blocks.agree(ours, theirs) and (ours or not (declared.is_level or declared.is_optional)):
                self.agreeing += len(block.claim)
            else:
                mismatches.append(_Mismatch(block, WHOLE, self._kind(block)))
        lacking = uncovered([self._span], (row.span for row in self._claim[symbol]))
        portal = within(self._portal[symbol], lacking, is_level=declared.is_level)
        if declared.is_level:
            self._borrowed[declared.label] += (row.span for row in portal)
        else:
            text = f"The claim leaves out {mid_sentence(declared.label)} where its file has none."
            for block in _not_nil(blocks_of(symbol, (), portal)):
                nil = Reading(symbol, block.span, Measure(0, declared.kind.units[0], LEFT_OUT))
                omitted = replace(block, claim=[] if declared.is_optional else [nil])
                mismatches.append(
                    _Mismatch(omitted, WHOLE, "omitted", Assumption(f"omits {symbol}", text, False))
                )
        return self._causes(declared.label, mismatches)

    def _fuel_causes(self) -> list[Cause]:
        claimed = {
            subject: within(rows, self._compared)
            for subject, rows in self._claim.items()
            if rows and isinstance(rows[0], FuelRow)
        }
        with_fuel = merged(row.span for rows in claimed.values() for row in rows if blocks.measure_of(row))
        stored = [subject for subject, rows in self._portal.items() if rows and isinstance(rows[0], FuelRow)]
        causes = []
        for subject in dict.fromkeys([*stored, *claimed]):
            claim, mismatches = claimed.get(subject, []), []
            days = merged([*with_fuel, *(row.span for row in claim)])
            # A file that lists other fuels for these days has left this one out. One without any fuel says nothing.
            text = f"The claim leaves out {subject} where its file has only other fuels."
            beside_others = Assumption(f"omits {subject}", text, True)
            for block in blocks_of(subject, claim, within(self._portal[subject], days)):
                if block.claim:
                    mismatches += self._fuel_mismatches(block)
                elif _not_nil([block]):
                    mismatches.append(_Mismatch(block, WHOLE, "omitted", beside_others))
            no_fuel = Assumption(
                "omits fuel", "The claim leaves out all fuel where its file has none.", False
            )
            elsewhere = blocks_of(subject, (), within(self._portal[subject], uncovered([self._span], days)))
            mismatches += (_Mismatch(block, WHOLE, "omitted", no_fuel) for block in _not_nil(elsewhere))
            causes += self._causes(subject, mismatches)
        return causes

    def _fuel_mismatches(self, block: Block) -> list[_Mismatch]:
        aspects = block.fuel_aspects()
        self.agreeing += sum(aspects.values()) * len(block.claim)
        if not blocks.sums(block.claim) and block.portal:
            self._borrowed[block.subject].append(block.span)
        for aspect in block.borrowed_properties():
            self._borrowed[f"{block.subject}: {ASPECT_NAMES[aspect]}"].append(block.span)
        return [
            _Mismatch(block, aspect, self._kind(block)) for aspect, agrees in aspects.items() if not agrees
        ]

    def _kind(self, block: Block) -> Kind:
        if any(is_backup(row, self._project) for row in block.portal):
            return "deviation"
        return "value" if block.portal else "added"

    def _summary(self, rows: Sequence[Row]) -> list[Measure]:
        """Return the rows' sum or, for a level, its mean weighted by the portal's amount. Each dimension has one."""
        declared = self._data.monitored.get(rows[0].subject) if rows else None
        if not (declared and declared.is_level):
            return blocks.sums(rows)
        readings = (row for row in rows if isinstance(row, Reading))
        means = []
        for alike in group_by(readings, attrgetter("measure.dimension")).values():
            weights: list[float] = [row.span.days for row in alike]
            if declared.weighted_by and len(alike) > 1:
                days = Timeline([row.span for row in alike])
                weights = self._data.amounts(declared.weighted_by, days).tolist()
            means.append(blocks.mean_of([row.measure for row in alike], weights))
        return means

    def _causes(self, name: str, mismatches: Iterable[_Mismatch]) -> list[Cause]:
        groups = group_by(mismatches, attrgetter("group")).values()
        causes = [self._cause(name, group) for group in groups]
        return sorted(causes, key=lambda cause: cause.differences[0].span)

    def _cause(self, name: str, mismatches: Sequence[_Mismatch]) -> Cause:
        first, own = mismatches[0], [mismatch.block for mismatch in mismatches]
        aspect, span = first.aspect, hull([block.span for block in own])
        claim = [] if first.kind == "omitted" else [row for block in own for row in block.claim]
        portal = [row for block in own for row in block.portal]
        if aspect in (WHOLE, AMOUNT):
            topic, theirs, ours = name, self._summary(claim), self._summary(portal)
            sides = _amount_value(theirs, claim, portal, ours), _amount_value(ours, portal, claim)
            is_level = first.block.subject in self._methodology.levels
            size = _size(theirs, ours) * (sum(block.span.days for block in own) if is_level else 1)
        else:
            topic = f"{name}: {ASPECT_NAMES[aspect]}"
            sides = property_value(claim, aspect, portal), property_value(portal, aspect, claim)
            theirs, ours = (
                [*(blocks.mean_properties(rows, aspect) or {}).values()] for rows in (claim, portal)
            )
            size = _size(theirs, ours) * _size(blocks.sums(portal), ())
        return Cause(
            first.kind,
            f"{topic} omitted" if first.kind == "omitted" else topic,
            f"{topic}{' omitted' * (first.kind == 'omitted')}, {span}",
            TEXTS[first.kind],
            [Difference(topic, span, *sides)],
            [(block, aspect) for block in own],
            assumption=first.assumption,
            size=size,
        )

    def _join_unlike_units(self, causes: dict[str, list[Cause]]) -> None:
        """Measure an amount together with its factor, if one side has them by mass and the other by energy."""
        for level in self._methodology.monitored:
            amounts = causes.get(level.weighted_by, ()) if level.symbol in causes else ()
            differing = [block for cause in amounts if not cause.assumption for block, _ in cause.swaps]
            if unlike := [
                block for block in differing if len(blocks.sums([*block.claim, *block.portal])) > 1
            ]:
                if any(
                    uncovered(
                        (block.span for block in unlike), (row.span for row in self._claim[level.symbol])
                    )
                ):
                    cause = (
                        f"{level.weighted_by} is in another kind of unit than the portal's, whose {level.symbol} "
                        "therefore does not fit it. Give the claim's own too."
                    )
                    raise InputError.at(str(unlike[0].claim[0].source), cause)
                both = [cause for cause in (*amounts, *causes.pop(level.symbol)) if not cause.assumption]
                label = f"{self._data.monitored[level.weighted_by].label} and its factor"
                causes[level.weighted_by] = [joined(both, label), *(own for own in amounts if own.assumption)]

    def _series_cause(self, stream: Stream) -> Cause | None:
        """Return the cause that the claim has readings where the portal has a series, if it has them all."""
        substitutes = [own for own in self._methodology.monitored if own.replaced_by == stream.key]
        given = [own for own in substitutes if self._claim[own.symbol]]
        name = f"{stream.label}: the series"
        spans = ([row.span for row in self._claim[own.symbol]] for own in substitutes)
        if not given or any(any(uncovered([self._span], days)) for days in spans):
            self._borrowed[name].append(self._span)
            if given:
                self.notes.append(
                    f"The portal has a series for the {stream.key}. The file's readings were not set against it, "
                    f"because that takes {listed((own.symbol for own in substitutes), separator=' and ')} for the "
                    "whole period."
                )
            return None
        found = {own: self._reading_blocks(own) for own in substitutes}
        series = Value("The series", Source("cell", place=self._project.series[stream.key].files[0]), 1)
        differences = []
        for declared, own in found.items():
            rows = [row for block in own for row in block.claim]
            claim = _amount_value(self._summary(rows), rows, ())
            differences.append(Difference(declared.label, self._span, claim, series))

        def without_series(project: Project) -> Project:
            return replace(
                project, series={key: own for key, own in project.series.items() if key != stream.key}
            )

        text = f"The claim takes the {stream.key} from its file's readings, and not from the series."
        return Cause(
            "series",
            name,
            f"{stream.label}: readings or series",
            f"The claim has readings for the {stream.key}, and the portal counts its logged series.",
            differences,
            [(block, WHOLE) for own in found.values() for block in own],
            [without_series],
            Assumption(f"readings for {stream.key}", text, True),
        )


def _not_nil(found: Iterable[Block]) -> list[Block]:
    return [block for block in found if any(amount.number for amount in blocks.sums(block.portal))]


def _size(one: Sequence[Measure], other: Sequence[Measure]) -> float:
    first, second = (sum(measure.to(measure.dimension) for measure in side) for side in (one, other))
    return abs(first - second)


def _amount_value(
    summary: Sequence[Measure], rows: Sequence[Row], others: Sequence[Row], like: Sequence[Measure] = ()
) -> Value:
    text = " and ".join(measure_text(measure, like) for measure in summary)
    return value_of(text, rows, others) if summary else NOTHING
