"""Searches that ignore letter case in every alphabet. SQLite's LIKE does so only in ASCII."""

import json
import re

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import CharField, TextField
from django.db.models.lookups import IContains, IRegex
from django.db.models.sql.compiler import SQLCompiler


class UnicodeIContains(IContains):
    def as_sqlite(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> tuple[str, object]:
        if not isinstance(self.rhs, str) or self.rhs.isascii():
            return self.as_sql(compiler, connection)
        # Django gives SQLite Python's own regular expressions, which know every alphabet.
        return IRegex(self.lhs, re.escape(self.rhs)).as_sql(compiler, connection)


def register_lookups() -> None:
    for field in (CharField, TextField):
        field.register_lookup(UnicodeIContains)


def escaped_json_pattern(word: str) -> str:
    """Return a regular expression for a word in either case, in JSON that SQLite stores with \\u escapes."""
    cases = ((json.dumps(form)[1:-1] for form in (letter, letter.lower(), letter.upper())) for letter in word)
    return "".join(f"(?:{'|'.join(map(re.escape, forms))})" for forms in cases)
