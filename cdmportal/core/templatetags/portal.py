"""Filters and tags that every template has."""

from django import template
from django.conf import settings
from django.template.defaultfilters import stringfilter

from calculations.common import formatting
from calculations.common.periods import Span
from cdmportal.accounts.models import User
from cdmportal.core import figures
from cdmportal.core.tables import Table, replace_query

register = template.Library()
register.filter("symbol", figures.symbol_html)
register.filter("unit", figures.unit_text)
register.filter("subscripts", stringfilter(formatting.with_subscripts), is_safe=True)
register.filter("rounded", formatting.rounded)
register.filter("precise", formatting.precise)
register.filter("significant", formatting.significant)
register.filter("percent", formatting.percent)
register.filter("counted", formatting.counted)
register.filter("day", figures.day)
register.filter("moment", figures.moment)
register.filter("signed", figures.signed)


@register.filter
def span(stored: dict[str, str]) -> str:
    return str(Span.from_dict(stored))


@register.inclusion_tag("core/table.html")
def render_table(table: Table) -> dict[str, Table]:
    return {"table": table}


@register.simple_tag(takes_context=True)
def query_with(context: template.Context, key: str, value: object) -> str:
    """Return the page's query string with one key set. Django's own tag takes no variable as the key."""
    return replace_query(context["request"].GET, key, value)


@register.simple_tag
def sends_mail() -> bool:
    return bool(settings.SENDS_MAIL)


@register.filter
def unread_notices(user: User) -> int:
    return user.notices.filter(is_read=False).count()
