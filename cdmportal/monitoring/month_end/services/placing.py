"""Deciding which project each dropped file goes to, by the user's answers and by what the projects know."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from django.db.models import QuerySet

from calculations.common.formatting import listed
from calculations.common.problems import InputError, Problem
from calculations.readers.monitoring.file_marks import (
    FileOutline,
    Portion,
    is_telling,
    name_pattern,
    pattern_of,
)
from calculations.readers.monitoring.file_matching import (
    FilePart,
    Matcher,
    Ownership,
    evidence_for,
    own_columns,
    portion_of,
)
from cdmportal.accounts.models import User
from cdmportal.core.access import Action
from cdmportal.monitoring.month_end.services.preview import Choice, DroppedFile, Placement
from cdmportal.monitoring.services.uploads import known_files
from cdmportal.monitoring.services.uploads.known_files import Destination
from cdmportal.projects.models import Project

SHARED = (
    "This file has the data of several organisations, and each could open the whole of it, so none of it is taken. "
    "Drop a separate file for each organisation."
)


def open_projects(user: User) -> QuerySet[Project]:
    """Return the projects in which a user may save data now."""
    return Project.objects.restrict(user, Action.ENTER_DATA).filter(is_archived=False)


def destinations_of(projects: QuerySet[Project]) -> dict[Destination, str]:
    """Return the name of every place that data can go to."""
    found, listed_projects = {}, list(projects.only("name", "methodology", "version").order_by("name", "pk"))
    namesakes = Counter(project.name for project in listed_projects)
    for project in listed_projects:
        name = project.name if namesakes[project.name] == 1 else f"{project.name} (project {project.pk})"
        found[Destination(project.pk)] = name
        for stream in project.declaration.streams:
            found[Destination(project.pk, stream.key)] = f"{name}: series of the {stream.key}"
    return found


@dataclass(frozen=True)
class Delivery:
    """All that one destination gets from one file."""

    file: DroppedFile
    placements: list[Placement]
    portion: Portion | None


def _key(file: DroppedFile, part: FilePart) -> str:
    return hashlib.sha256(
        repr((file, part.sheet, part.heading, part.value, part.columns)).encode()
    ).hexdigest()[:16]


def _words_of(outline: FileOutline, part: FilePart) -> str:
    """Return the patterns of a part's names and titles, with a space at either end."""
    sheets = (
        []
        if part.value or part.columns
        else [sheet for sheet in outline.sheets if part.sheet in ("", sheet.name)]
    )
    texts = [part.value, *part.columns, *(text for sheet in sheets for text in (sheet.name, *sheet.titles))]
    patterns = [*map(pattern_of, texts), "" if str(part) else name_pattern(outline.name)]
    return f" {' | '.join(patterns)} "


def _refused(placement: Placement, owner: Destination | None) -> Placement:
    """Return a part of a file of several organisations as an open question, so that a wrong answer can be changed."""
    candidates = [owner] if owner else placement.candidates
    return replace(
        placement, destination=None, choice=None, suggestion=None, evidence=SHARED, candidates=candidates
    )


class Placer:
    def __init__(self, projects: QuerySet[Project], choices: Mapping[str, Choice]) -> None:
        self.names, self._choices = destinations_of(projects), choices
        ownerships = [
            ownership for ownership in known_files.ownerships_for(projects) if ownership.owner in self.names
        ]
        self._matcher, self._selecting = Matcher(ownerships), known_files.selecting_headings(projects)
        self._expected = {ownership.owner.project_id for ownership in ownerships}
        self._organisations = dict(projects.values_list("pk", "organisation_id"))
        patterns = ((owner, pattern_of(name)) for owner, name in self.names.items() if not owner.stream)
        self._patterns = {owner: f" {pattern} " for owner, pattern in patterns if is_telling(pattern)}
        self._by_word: dict[str, set[Destination]] = defaultdict(set)
        for owner, pattern in self._patterns.items():
            for word in filter(is_telling, filter(str.isalpha, pattern.split())):
                self._by_word[word].add(owner)
        self.deliveries: dict[Destination, list[Delivery]] = defaultdict(list)
        self.unmatched: list[Placement] = []
        self.unreadable: list[Problem] = []

    @property
    def absent(self) -> list[int]:
        """The projects that have had files before, and that no file here goes to or may yet go to."""
        waiting = (placement for placement in self.unmatched if not placement.choice)
        present = [*self.deliveries, *(owner for placement in waiting for owner in placement.candidates)]
        return sorted(self._expected - {destination.project_id for destination in present})

    def place(self, file: DroppedFile) -> None:
        try:
            outline, fault = known_files.stored_outline(file.name, file.sha256, self._selecting), ""
        except InputError as error:
            if not error.problems[0].question:
                self.unreadable.append(error.problems[0])
                return
            # A project may know the answer that the file needs, such as its encoding.
            outline, fault = FileOutline(file.name), error.problems[0].cause
        whole = self._choices.get(_key(file, FilePart(())), Choice())
        own: dict[Destination, list[tuple[FilePart, Placement]]] = defaultdict(list)
        parts = self._owned_parts(outline, by_sheet=whole.by_sheet)
        placements = [self._placement(file, outline, part, ownership) for part, ownership in parts]
        # A part that is left out stays in the file, so it still counts as its usual project's.
        owners = [
            placement.destination or (ownership.owner if ownership else None)
            for placement, (_, ownership) in zip(placements, parts, strict=True)
        ]
        is_shared = len({self._organisations[owner.project_id] for owner in owners if owner}) > 1
        if is_shared and any(placement.destination for placement in placements):
            # Even a preview would store the file for each organisation.
            self.unmatched += map(_refused, placements, owners)
            return
        for placement, (part, _) in zip(placements, parts, strict=True):
            if placement.destination:
                own[placement.destination].append((part, placement))
            else:
                self.unmatched.append(replace(placement, evidence=fault or placement.evidence))
        for destination, pairs in own.items():
            portion = portion_of(outline, [part for part, _ in pairs])
            self.deliveries[destination].append(Delivery(file, [placed for _, placed in pairs], portion))

    def _owned_parts(
        self, outline: FileOutline, *, by_sheet: bool
    ) -> list[tuple[FilePart, Ownership[Destination] | None]]:
        parts = self._matcher.parts_of(outline, by_sheet=by_sheet)
        # Several projects know a table that has columns for each of them.
        if len(parts) == 1 and len(ownerships := self._matcher.ownerships_of(parts[0])) > 1:
            mappings = known_files.mappings_for(outline.name, [ownership.owner for ownership in ownerships])
            if columns := own_columns(mappings):
                return [
                    (replace(parts[0], columns=columns[ownership.owner]), ownership)
                    for ownership in ownerships
                ]
        return [(part, self._matcher.match(part)) for part in parts]

    def _placement(
        self,
        file: DroppedFile,
        outline: FileOutline,
        part: FilePart,
        ownership: Ownership[Destination] | None,
    ) -> Placement:
        key, ownerships = _key(file, part), self._matcher.ownerships_of(part)
        choice = self._choices.get(key)
        words, owners = _words_of(outline, part), [other.owner for other in ownerships]
        named = list(self._projects_named(words))
        if choice and not choice.by_sheet:
            destination = choice.destination if choice.destination in self.names else None
            evidence = "You chose this project." if destination else "You left it out."
        elif ownership:
            destination, evidence = ownership.owner, evidence_for(outline, part, ownership)
        else:
            destination, evidence = None, self._why_asked(part, owners)
        namesakes = set() if str(part) else self._matcher.namesakes(outline)
        titled = self._matcher.owners_of_titles(part)
        hints = {*named, *titled, *(namesakes if titled or not named else ())} or self._projects_hinted_at(
            words
        )
        rivals = named if destination and Destination(destination.project_id) not in named else []
        if destination and not (ownership and ownership.owner == destination):
            # An answer that is new has no saved file to bear it out.
            hinted = self._projects_hinted_at(words)
            signs = {*named, *titled, *(namesakes if len(namesakes) == 1 else ())}
            signs |= hinted if destination in hinted else set()
            rivals = [
                other for other in self.names if other in signs and other.project_id != destination.project_id
            ]
        elif not (destination or choice or owners) and len(hints) > 1:
            names = (name for other, name in self.names.items() if other in hints)
            evidence = f"Its name, sheets and titles point to different projects: {listed(names, 3, ', ')}."
        may_be_divided = not str(part) and len(outline.sheets) > 1
        return Placement(
            key,
            file,
            str(part),
            destination,
            evidence,
            part.marks[0],
            choice,
            suggestion=next(iter(hints)) if len(hints) == 1 and not choice else None,
            candidates=() if destination else list({*owners, *hints}),
            is_contested=bool(owners) and not (ownership and ownership.owner == destination),
            may_be_divided=may_be_divided,
            seems_divided=may_be_divided and len(self._projects_of_sheets(outline)) > 1,
            doubt=f"{file.name} also points to another project, {self.names[rivals[0]]}." if rivals else "",
        )

    def _projects_of_sheets(self, outline: FileOutline) -> set[Destination]:
        return self._projects_hinted_at(" ".join(pattern_of(sheet.name) for sheet in outline.sheets))

    def _why_asked(self, part: FilePart, owners: list[Destination]) -> str:
        names = listed((self.names[owner] for owner in owners), 3, ", ")
        if len(owners) > 1:
            return f"Several projects have had one just like it: {names}."
        if owners:
            return f"{names} has had one like it, but nothing in its name or its titles says whose it is."
        return (
            "No project has had these before."
            if part.value
            else "No project has had one with this name and these titles."
        )

    def _projects_hinted_at(self, words: str) -> set[Destination]:
        """Return the projects that are alone in having one of these words in their names."""
        owners = (self._by_word.get(word, set()) for word in words.split())
        return {owner for found in owners if len(found) == 1 for owner in found}

    def _projects_named(self, words: str) -> Iterator[Destination]:
        """Yield the projects whose whole names stand among some words. "North 2" does not also name "North"."""
        found = {owner: name for owner, name in self._patterns.items() if name in words}
        for owner, name in found.items():
            if not any(name != other and name in other for other in found.values()):
                yield owner
