"""The TOML files of a project are read as editors save them."""

import tomllib
from contextlib import suppress

from calculations.common.problems import InputError
from calculations.readers.formats.encodings import decode, find_encoding


def parse_toml(data: bytes, name: str, encoding: str = "") -> dict[str, object]:
    text = decode(data, name, find_encoding(data, name, encoding))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:
        # Text that is copied from a web page or a word processor has non-breaking spaces.
        return tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        hint = ' It has curly quotes, and TOML needs straight ones (").' if "“" in text else ""
        raise InputError.at(name, f"This is not valid TOML: {error}.{hint}") from None
