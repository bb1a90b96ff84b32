"""Serializers and fields that read requests strictly: a misspelt key must never pass as "not given"."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import IO, Any, TypeVar

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.core.files import File
from rest_framework import serializers
from rest_framework.exceptions import ParseError, ValidationError
from rest_framework.parsers import JSONParser

from calculations.common.periods import Span
from calculations.common.problems import BadValue, InputError, quoted, suggestion
from calculations.inputs.parameters import LARGEST, as_day
from calculations.readers.formats.limits import MOST_BYTES
from calculations.readers.project.definition import LONGEST_REASON
from calculations.readers.settings.options import read_options
from cdmportal.core.forms import within_size

T = TypeVar("T")
DEEPEST = 12


def _without_repeats(pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"The key {key[:60]!a} is given twice in one object.")
    return found


def _check_storable(value: Any, depth: int = 0) -> None:
    if depth > DEEPEST:
        raise ValueError(f"It is nested deeper than {DEEPEST} levels.")
    if isinstance(value, str) and ("\0" in value or value != value.encode(errors="ignore").decode()):
        raise ValueError("A text holds a null character, or half a surrogate pair.")
    if isinstance(value, float) and not abs(value) < float("inf"):
        raise ValueError("A number is not finite. Leave out a value that is not known.")
    if isinstance(value, dict | list):
        for inner in [*value, *value.values()] if isinstance(value, dict) else value:
            _check_storable(inner, depth + 1)


def read_json(text: str | bytes) -> Any:
    try:
        _check_storable(value := json.loads(text, object_pairs_hook=_without_repeats))
    except (ValueError, RecursionError) as error:
        raise BadValue(f"The JSON cannot be read. {error}") from None
    return value


class StrictJSONParser(JSONParser):
    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        if (
            len(text := stream.read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1))
            > settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        ):
            raise RequestDataTooBig
        try:
            return read_json(text)
        except BadValue as error:
            raise ParseError(str(error)) from None


def read(parse: Callable[..., T], *arguments: Any, field: str = "") -> T:
    """Call one of the calculations' readers. Its refusal is the error of the field at hand, or of `field` in it."""
    try:
        return parse(*arguments)
    except (BadValue, InputError) as error:
        lines = str(error).splitlines()
        raise ValidationError({field: lines} if field else lines) from None


class Asked(serializers.Serializer):
    def to_internal_value(self, data: Any) -> Any:
        unknown = [key for key in data if key not in self.fields] if isinstance(data, Mapping) else []
        if unknown:
            raise ValidationError(
                {
                    key[:60]: [f"This does not belong here.{suggestion(key, self.fields)}"]
                    for key in unknown[:20]
                }
            )
        return super().to_internal_value(data)


class Shown(serializers.ModelSerializer):
    """A model in an answer. Each field is always there, and the schema says so."""

    def get_extra_kwargs(self) -> dict[str, Any]:
        return {name: {"read_only": True} for name in self.Meta.fields}


class Day(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        return read(as_day, value)


class Figure(serializers.FloatField):
    """A JSON number. Text may hide a thousands separator, and `true` is not 1."""

    def to_internal_value(self, data: Any) -> float:
        if type(data) not in (int, float):
            raise ValidationError(f"{quoted(data)} is not a JSON number.")
        return super().to_internal_value(data)


class Whole(serializers.IntegerField):
    def __init__(self, *, min_value: int = 1, max_value: int = int(LARGEST), **options: Any) -> None:
        super().__init__(min_value=min_value, max_value=max_value, **options)


class Text(serializers.CharField):
    def __init__(self, longest: int = 200, *, optional: bool = False, **options: Any) -> None:
        blank: dict[str, Any] = {"allow_blank": True, "default": ""} if optional else {}
        super().__init__(max_length=longest, **blank, **options)


class Reason(Text):
    def __init__(self, **options: Any) -> None:
        super().__init__(LONGEST_REASON, **options)


class Upload(serializers.FileField):
    def __init__(self, limit: int = MOST_BYTES, **options: Any) -> None:
        super().__init__(**options)
        self._within_size = within_size(limit)

    def to_internal_value(self, data: Any) -> File:
        self._within_size(file := super().to_internal_value(data))
        return file


class ReadingOptions(serializers.DictField):
    """As JSON, or as the text of JSON beside a file."""

    def __init__(self, **options: Any) -> None:
        super().__init__(help_text="How to read the file, as `[read]` in project.toml writes it.", **options)

    def get_value(self, dictionary: Any) -> Any:
        return dictionary.get(self.field_name, serializers.empty)

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        return read(read_options, read(read_json, data) if isinstance(data, str) else data).as_dict()


def texts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


def span_in(asked: Mapping[str, Any]) -> Span | None:
    """The days from a request's `start` to its `end`, if it has both."""
    start, end = asked.get("start"), asked.get("end")
    if start and end and end < start:
        raise ValidationError({"end": ["The last day is before the first."]})
    return Span(start, end) if start and end else None


class SpanSerializer(Asked):
    start = Day()
    end = Day(help_text="The last day included.")

    def validate(self, attrs: Any) -> Any:
        span_in(attrs)
        return attrs


class ReasonSerializer(Asked):
    reason = Reason(help_text="It stays on record.")
