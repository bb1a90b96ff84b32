"""Serializers and fields that read requests strictly: a misspelt key must never pass as "not given"."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import IO, Any, TypedDict, TypeVar, Unpack

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.core.files import File
from rest_framework import serializers
from rest_framework.exceptions import ParseError, ValidationError
from rest_framework.fields import empty
from rest_framework.parsers import JSONParser

from calculations.common.json_types import Json, JsonObject
from calculations.common.periods import Span
from calculations.common.problems import BadValue, InputError, quoted, suggestion
from calculations.inputs.parameters import LARGEST, as_day
from calculations.readers.formats.limits import MOST_BYTES
from calculations.readers.project.definition import LONGEST_REASON
from calculations.readers.settings.options import read_options
from cdmportal.core.forms import size_validator

T = TypeVar("T")
DEEPEST = 12


class ApiFieldOptions(TypedDict, total=False):
    """The keyword arguments that our serializer fields pass on to DRF's."""

    required: bool
    allow_null: bool
    source: str
    help_text: str


def _without_repeats(pairs: Sequence[tuple[str, Json]]) -> JsonObject:
    if len(found := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"The key {key[:60]!a} is given twice in one object.")
    return found


def _check_storable(value: object, depth: int = 0) -> None:
    if depth > DEEPEST:
        raise ValueError(f"It is nested deeper than {DEEPEST} levels.")
    if isinstance(value, str) and ("\0" in value or value != value.encode(errors="ignore").decode()):
        raise ValueError("A text holds a null character, or half a surrogate pair.")
    if isinstance(value, float) and not abs(value) < float("inf"):
        raise ValueError("A number is not finite. Leave out a value that is not known.")
    if isinstance(value, dict | list):
        for inner in [*value, *value.values()] if isinstance(value, dict) else value:
            _check_storable(inner, depth + 1)


def read_json(text: str | bytes) -> Json:
    try:
        _check_storable(value := json.loads(text, object_pairs_hook=_without_repeats))
    except (ValueError, RecursionError) as error:
        raise BadValue(f"The JSON cannot be read. {error}") from None
    return value


class StrictJSONParser(JSONParser):
    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: object = None) -> Any:
        if (
            len(text := stream.read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1))
            > settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        ):
            raise RequestDataTooBig
        try:
            return read_json(text)
        except BadValue as error:
            raise ParseError(str(error)) from None


def parse_or_reject(parse: Callable[..., T], *arguments: object, field: str = "") -> T:
    """Call one of the library's parsers, and report its error under the current field, or under `field` in it."""
    try:
        return parse(*arguments)
    except (BadValue, InputError) as error:
        lines = str(error).splitlines()
        raise ValidationError({field: lines} if field else lines) from None


class StrictSerializer(serializers.Serializer):
    """A request's body or query, in which an unknown key is an error."""

    def to_internal_value(self, data: object) -> Any:
        unknown = [key for key in data if key not in self.fields] if isinstance(data, Mapping) else []
        if unknown:
            raise ValidationError(
                {
                    key[:60]: [f"This does not belong here.{suggestion(key, self.fields)}"]
                    for key in unknown[:20]
                }
            )
        return super().to_internal_value(data)


class ReadSerializer(serializers.ModelSerializer):
    """A model in a response. Every field is read-only, so the schema marks it as always present."""

    def get_extra_kwargs(self) -> dict[str, dict[str, bool]]:
        return {name: {"read_only": True} for name in self.Meta.fields}


class DayField(serializers.DateField):
    def to_internal_value(self, value: object) -> date:
        return parse_or_reject(as_day, value)


class NumberField(serializers.FloatField):
    """A JSON number. Text may hide a thousands separator, and `true` is not 1."""

    def to_internal_value(self, data: float | str) -> float:
        if type(data) not in (int, float):
            raise ValidationError(f"{quoted(data)} is not a JSON number.")
        return super().to_internal_value(data)


class WholeNumberField(serializers.IntegerField):
    def __init__(
        self,
        *,
        min_value: int = 1,
        max_value: int = int(LARGEST),
        default: int | None = None,
        **options: Unpack[ApiFieldOptions],
    ) -> None:
        super().__init__(min_value=min_value, max_value=max_value, default=default or empty, **options)


class TextField(serializers.CharField):
    def __init__(
        self,
        longest: int = 200,
        *,
        optional: bool = False,
        allow_blank: bool = False,
        **options: Unpack[ApiFieldOptions],
    ) -> None:
        super().__init__(
            max_length=longest,
            allow_blank=optional or allow_blank,
            default="" if optional else empty,
            **options,
        )


class ReasonField(TextField):
    def __init__(self, *, optional: bool = False, **options: Unpack[ApiFieldOptions]) -> None:
        super().__init__(LONGEST_REASON, optional=optional, **options)


class UploadField(serializers.FileField):
    def __init__(self, limit: int = MOST_BYTES, **options: Unpack[ApiFieldOptions]) -> None:
        super().__init__(**options)
        self._check_size = size_validator(limit)

    def to_internal_value(self, data: File) -> File:
        self._check_size(file := super().to_internal_value(data))
        return file


class OptionsField(serializers.DictField):
    """An object, as JSON or, beside a file in a form, as the text of JSON."""

    def get_value(self, dictionary: Mapping[str, object]) -> object:
        return dictionary.get(str(self.field_name), empty)

    def decoded(self, data: object) -> object:
        return parse_or_reject(read_json, data) if isinstance(data, str) else data

    def to_internal_value(self, data: object) -> dict[str, object]:
        if not isinstance(options := self.decoded(data), dict):
            raise ValidationError(f"{quoted(options)} is not a JSON object.")
        return options


class ReadOptionsField(OptionsField):
    """The options for reading a file."""

    def __init__(self, **options: Unpack[ApiFieldOptions]) -> None:
        options["help_text"] = "How to read the file, as `[read]` in project.toml writes it."
        super().__init__(**options)

    def to_internal_value(self, data: object) -> dict[str, object]:
        return parse_or_reject(read_options, self.decoded(data)).as_dict()


def refuse_nulls(raw: object) -> None:
    """Raise for a null anywhere in a value, because `project.toml` could not hold it."""
    if raw is None:
        raise BadValue("A part of this is null. Leave that part out.")
    for inner in raw.values() if isinstance(raw, dict) else raw if isinstance(raw, list) else ():
        refuse_nulls(inner)


def patched(stored: Mapping[str, object], given: Mapping[str, object]) -> dict[str, object]:
    """Return stored values with those of a request over them. A null removes one."""
    return {key: raw for key, raw in {**stored, **given}.items() if raw is not None}


def text_list(*, max_length: int | None = None, **options: Unpack[ApiFieldOptions]) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), max_length=max_length, **options)


def validated_span(body: Mapping[str, object]) -> Span | None:
    """Return the days from a request's `start` to its `end`, if it has both."""
    start, end = body.get("start"), body.get("end")
    if not (isinstance(start, date) and isinstance(end, date)):
        return None
    if end < start:
        raise ValidationError({"end": ["The last day is before the first."]})
    return Span(start, end)


class SpanSerializer(StrictSerializer):
    start = DayField()
    end = DayField(help_text="The last day included.")

    def validate(self, attrs: Mapping[str, object]) -> object:
        validated_span(attrs)
        return attrs


class ReasonSerializer(StrictSerializer):
    reason = ReasonField(help_text="It stays on record.")
