"""Find the encoding of a text file: the one that the setting names, or the one that charset-normalizer finds."""

import codecs
import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace

from charset_normalizer import from_bytes

from calculations.common.problems import InputError, Problem, quoted
from calculations.readers.settings.options import ENCODING

WINDOWS = "cp1252"
WITHOUT_MARK = ("utf_16_le", "utf_16_be")


@dataclass(frozen=True)
class Encoding:
    # This is the codec's name as Python spells it, such as "utf-8".
    name: str
    # This warns the user where the encoding is a guess. Its place is the file.
    note: str = ""


def without_padding(text: str) -> str:
    """Drop byte order marks, the Ctrl-Z with which DOS programs end a file, and a logger's closing nulls."""
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def find_encoding(data: bytes, file: str, named: str = "", *, is_whole: bool = True) -> Encoding:
    """Return the encoding of a file, or of its first bytes. `named` is the setting `encoding`."""
    if named:
        return Encoding(codecs.lookup(named).name)
    # Tables of figures look like noise to the library, so no candidate may be dropped for that.
    matches = from_bytes(
        data if is_whole else _whole_characters(data),
        cp_isolation=["utf_8", "utf_16", *WITHOUT_MARK, WINDOWS],
        threshold=math.inf,
        preemptive_behaviour=False,
    )
    # The library ranks Windows-1252 first for a short UTF-8 table with "CO₂", which release 0.1.0 read rightly.
    as_utf_8 = (match for match in matches if match.encoding == "utf_8" and _is_text(str(match)))
    best = next(as_utf_8, matches.best())
    text = str(best)
    # Nearly any bytes are valid UTF-16, but only real UTF-16 has lines.
    if not best or not _is_text(text) or (best.encoding in WITHOUT_MARK and not re.search("[\r\n]", text)):
        advice = "Save it as UTF-8 or .xlsx, or name its encoding."
        cause = f"This is not text in an encoding that we know. {advice}"
        raise InputError(Problem(file, cause, replace(ENCODING, file=file)))
    return Encoding(codecs.lookup(best.encoding).name, _guess_note(text) if best.encoding == WINDOWS else "")


def decode(data: bytes, file: str, encoding: Encoding) -> str:
    with suppress(UnicodeError):
        if _is_text(text := data.decode(encoding.name)):
            return without_padding(text)
    cause = f"This is not text in the encoding {quoted(encoding.name)}."
    raise InputError(Problem(file, cause, replace(ENCODING, file=file)))


def _is_text(text: str) -> bool:
    return "\0" not in without_padding(text)


def _whole_characters(start: bytes) -> bytes:
    """Cut the first bytes of a file where no character is split."""
    ends = range(len(start) // 2 * 2, 0, -2)
    return start[: next((end for end in ends if start[end - 1] < 0x80), 0)]


def _guess_note(text: str) -> str:
    word = re.search(r"\w{0,20}[^\0-\x7f]+\w{0,20}", text[: 2**20])
    example = f", which gives words such as {quoted(word[0])}" if word and word[0].strip() else ""
    return (
        f"the file does not state its encoding, and we took Windows-1252{example}. If names look wrong, save "
        'it as UTF-8, or name its encoding in the setting "encoding", such as "gbk" or "cp1251".'
    )
