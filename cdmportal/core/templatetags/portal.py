"""Filters and tags that every template has."""

from datetime import UTC, date, datetime
from typing import Any

from django import template
from django.conf import settings

from calculations.common import formatting
from calculations.common.periods import Span
from cdmportal.core import figures

register = template.Library()
register.filter("symbol", figures.symbol_html)
register.filter("unit", figures.unit_text)
register.filter("subscripts", formatting.with_subscripts)
register.filter("rounded", formatting.rounded)
register.filter("precise", formatting.precise)
register.filter("percent", formatting.percent)
register.filter("counted", formatting.counted)


@register.filter
def day(value: date | str) -> str:
    return formatting.day_text(date.fromisoformat(value) if isinstance(value, str) else value)


@register.filter
def moment(value: datetime) -> str:
    value = value.astimezone(UTC)
    return f"{formatting.day_text(value)}, {value:%H:%M} UTC"


@register.filter
def span(stored: dict[str, str]) -> str:
    return str(Span.from_dict(stored))


@register.filter
def signed(value: float | None, unit: str = "") -> str:
    text = formatting.rounded(value, unit)
    return f"+{text}" if value and value > 0 and text.strip("0.") else text


@register.simple_tag
def sends_mail() -> bool:
    return bool(settings.SENDS_MAIL)


@register.filter
def unread_notices(user: Any) -> int:
    return user.notices.filter(is_read=False).count()
