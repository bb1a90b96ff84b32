"""The names that plants give to months, in English and in other languages of the host countries."""

import unicodedata

from calculations.common.formatting import MONTHS

MONTH_NUMBERS = {"sept": 9} | {
    spelling.lower(): number for number, name in enumerate(MONTHS, start=1) for spelling in (name, name[:3])
}
# Each line has one month in Portuguese, Spanish, French and Indonesian, and then its short forms.
_SPELLINGS = """janeiro enero janvier januari jan ene janv
    fevereiro febrero février februari fev feb févr fév
    março marzo mars maret mar
    abril avril april abr avr apr
    maio mayo mai mei may
    junho junio juin juni jun
    julho julio juillet juli jul juil
    agosto août agustus ago agu ags agt
    setembro septiembre setiembre septembre september set sep sept
    outubro octubre octobre oktober out oct okt
    novembro noviembre novembre november nov
    dezembro diciembre décembre desember dez dic déc des"""


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    return "".join(sign for sign in unicodedata.normalize("NFD", text) if not unicodedata.combining(sign))


FOREIGN_MONTH_NUMBERS = {
    spelling: number
    for number, line in enumerate(_SPELLINGS.splitlines(), start=1)
    for name in line.split()
    for spelling in (name, without_accents(name))
}
ANY_MONTH_NUMBERS = MONTH_NUMBERS | FOREIGN_MONTH_NUMBERS
