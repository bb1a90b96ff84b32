"""The encoding of a text file: the one that the setting names, or the one that charset-normalizer finds."""

import codecs
import math
import re
from dataclasses import dataclass, replace

from charset_normalizer import from_bytes

from calculations.common.problems import InputError, Problem, quoted
from calculations.readers.settings.options import ENCODING

WINDOWS = "cp1252"
# Text that is valid in an earlier group is in that encoding. The library ranks those within a group.
PREFERENCE = {"utf_8": 0, WINDOWS: 1, "utf_16": 0, "utf_16_le": 2, "utf_16_be": 2}


@dataclass(frozen=True)
class Encoding:
    # The codec's name as Python spells it, such as "utf-8".
    name: str
    # A warning for the user, where the encoding is a guess. Its place is the file.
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
        cp_isolation=list(PREFERENCE),
        threshold=math.inf,
        preemptive_behaviour=False,
    )
    readable = [match for match in matches if _is_text(without_padding(str(match)), match.encoding)]
    if not readable:
        cause = (
            "This is not text in an encoding that we know. Save it as UTF-8 or .xlsx, or name its encoding."
        )
        raise InputError(Problem(file, cause, replace(ENCODING, file=file)))
    best = min(readable, key=lambda match: PREFERENCE[match.encoding])
    note = _guess_note(str(best)) if best.encoding == WINDOWS else ""
    return Encoding(codecs.lookup(best.encoding).name, note)


def decode(data: bytes, file: str, encoding: Encoding) -> str:
    try:
        text = without_padding(data.decode(encoding.name))
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        cause = f"This is not text in the encoding {quoted(encoding.name)}."
        raise InputError(Problem(file, cause, replace(ENCODING, file=file)))
    return text


def _is_text(text: str, encoding: str) -> bool:
    """Nearly any bytes are valid UTF-16, but only real UTF-16 has lines."""
    has_lines = "\n" in text or "\r" in text
    return "\0" not in text and (has_lines or encoding not in ("utf_16_le", "utf_16_be"))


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
