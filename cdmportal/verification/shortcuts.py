"""One version of a submission, as its pages show it."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.http import Http404
from django.urls import reverse
from django.utils.http import urlencode

from calculations.common.periods import DAY, Span
from calculations.common.sources import Source
from calculations.readers.project.settings import CreditingPeriodDefinition
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.projects.shortcuts import Tab, open_project, source_url
from cdmportal.runs.services.stored import StoredResult
from cdmportal.verification.models import Review


class Workspace:
    """The version that `?version=` names, or else the latest."""

    def __init__(self, request: SignedInRequest, project_id: int, review_id: int, action: Action) -> None:
        self.project, self.context = open_project(request, project_id, action, Tab.VERIFICATION)
        reviews = Review.objects.select_related("verifier").prefetch_related(
            "submissions__run", "submissions__user"
        )
        self.review = review = reviews.get_for(request.user, action, project=self.project, pk=review_id)
        self.versions = list(review.submissions.all())
        number = query_number(request, "version") or len(self.versions)
        if number > len(self.versions):
            raise Http404
        self.submission = self.versions[number - 1]
        self.manifest, self.result = self.submission.manifest, StoredResult(self.submission.run)
        self.is_latest = number == len(self.versions)
        self.query = "" if self.is_latest else f"?version={number}"
        self.is_reviewer = Review.objects.restrict(request.user, Action.REVIEW).filter(pk=review.pk).exists()
        self.may_review = self.is_reviewer and review.is_open and self.is_latest
        self.context |= {"shown": self, "review": review}

    def url(self, name: str, **query: Any) -> str:
        address = reverse(name, args=[self.project.pk, self.review.pk])
        return f"{address}?{urlencode({'version': self.submission.version, **query})}"

    def file_url(self, path: str) -> str:
        return self.url("review-file", path=path)

    @property
    def figures(self) -> dict[str, Any] | None:
        return None if self.review.is_design else self.result.summary["monitoring_periods"][-1]

    @cached_property
    def crediting_periods(self) -> list[tuple[int, CreditingPeriodDefinition, dict[str, Any]]]:
        """Those that the review's days fall in: each one's number, its settings and its results."""
        both = zip(
            self.submission.run.project_definition.crediting_periods,
            self.result.summary["crediting_periods"],
            strict=True,
        )
        return [
            (n, one, other)
            for n, (one, other) in enumerate(both, start=1)
            if one.span.overlap(self.review.span)
        ]

    @property
    def above_estimate(self) -> float | None:
        """The share by which the period's reductions exceed their ex ante estimate."""
        actual, estimate = (
            it.value if (it := (self.figures or {}).get(key)) else None for key in ("ER", "ER_estimate")
        )
        return (actual - estimate) / abs(estimate) if actual is not None and estimate else None

    def requirements(self) -> Iterator[dict[str, Any]]:
        for number, _, results in self.crediting_periods:
            states = Counter(it["state"] for it in results["requirements"])
            yield {
                "url": f"{reverse('assessment', args=[self.project.pk, number])}?run={self.submission.run.number}",
                "span": Span.from_dict(results),
                "counts": ", ".join(f"{states[state]} {state}" for state in ("met", "not met", "open")),
                "unmet": [it for it in results["requirements"] if it["state"] == "not met"],
            }

    @property
    def analysis(self) -> dict[str, Any]:
        return self.submission.analysis.found

    def value_url(self, value: dict[str, Any]) -> str:
        if (stream := value["subject"].partition(" ")[0]) in {
            stream.key for stream in self.project.declaration.streams
        }:
            day = Span.from_dict(value["span"]).start
            query = urlencode({"start": f"{day}T00:00", "stop": f"{day + DAY}T00:00"})
            return f"{reverse('series', args=[self.project.pk, stream])}?{query}"
        return source_url(self.project.pk, Source.from_dict(value["source"]))

    def evidence_for(self, value: dict[str, Any]) -> Iterator[tuple[str, str]]:
        """A file for some days as a whole supports all the values of those days."""
        span = Span.from_dict(value["span"]) if value["span"] else None
        for it in self.manifest["evidence"]:
            days = Span.from_dict(it) if "start" in it else None
            in_time = bool(days and span and days.overlap(span))
            if (it.get("of") == value["subject"] and (in_time or not days or not span)) or (
                "of" not in it and in_time
            ):
                yield it["title"], self.file_url(it["file"])

    def subjects(self) -> dict[str, dict[str, tuple[str, str]]]:
        """What a finding can be about."""
        plant, run = reverse("plant", args=[self.project.pk]), self.submission.run.number
        return {
            "Values": {
                it["key"]: (f"{it['label']}: {it['value']}", self.value_url(it))
                for it in self.analysis.get("values", ())
            },
            "Plants": {
                f"plant {name}": (
                    f"The plant {name}",
                    f"{plant}?{urlencode({'run': run, 'period': number, 'name': name})}",
                )
                for number, _, results in self.crediting_periods
                if (benchmark := results.get("benchmark"))
                for name in (
                    *benchmark["sample"],
                    *benchmark["no_fuel_data"],
                    *(it["plant"] for it in benchmark["excluded"]),
                )
            },
            "Files": {
                f"file {path}": (f"The file {path}", self.file_url(path)) for path in self.manifest["files"]
            },
        }

    def changes(self) -> Iterator[dict[str, Any]]:
        """Each version, with what it changed."""
        compare = reverse("compare", args=[self.project.pk])
        for earlier, it in zip([None, *self.versions], self.versions, strict=False):
            row: dict[str, Any] = {"submission": it, "note": it.manifest["note"]}
            if earlier:
                old, new = (
                    {
                        each["title"]: version.manifest["files"][each["file"]]
                        for each in version.manifest["evidence"]
                    }
                    for version in (earlier, it)
                )
                before, after = StoredResult(earlier.run).inputs(), StoredResult(it.run).inputs()
                row |= {
                    "moved": None if it.reductions is None else it.reductions - (earlier.reductions or 0),
                    "compare": f"{compare}?old={earlier.run.number}&new={it.run.number}",
                    "inputs": [
                        (what, before.get(what), after.get(what))
                        for what in after | before
                        if before.get(what) != after.get(what)
                    ],
                    "added": [title for title, sha256 in new.items() if old.get(title) != sha256],
                    "removed": sorted(old.keys() - new.keys()),
                    "explained": sum(
                        earlier.manifest["explanations"].get(key) != text
                        for key, text in it.manifest["explanations"].items()
                    ),
                }
            yield row
