"""The words of a date and a time of day in other languages, as the English that dateutil reads."""

import re
import unicodedata

# German, French, Spanish, Italian, Portuguese, Dutch, Danish, Norwegian and Swedish.
_MONTHS = {
    "Jan": "januar januari janner janvier janv enero ene gennaio gen janeiro",
    "Feb": "februar februari fevrier fevr fev febrero febbraio fevereiro",
    "Mar": "marz maerz mrz mars marzo marco maart mrt marts",
    "Apr": "avril avr abril abr aprile",
    "May": "mai mayo maggio mag maio mei maj",
    "Jun": "juni juin junio giugno giu junho",
    "Jul": "juli juillet juil julio luglio lug julho",
    "Aug": "aout agosto ago augustus augusti",
    "Sep": "septembre septiembre settembre set setembro",
    "Oct": "oktober okt octobre octubre ottobre ott outubro out",
    "Nov": "novembre noviembre novembro",
    "Dec": "dezember dez decembre diciembre dic dicembre dezembro desember des",
}
_WORDS = {word: month for month, words in _MONTHS.items() for word in words.split()}
_WORDS |= dict.fromkeys(("de", "uhr", "um", "kl", "klo"), "")
_WORD = re.compile(r"([^\W\d]{2,})\.?")
_COUNTED_TIME = re.compile(r"(\d{1,2}) ?[時时点시](?: ?(\d{1,2}) ?[分분])?")
_HALF_OF_DAY = re.compile(r"(?:(오전|午前|上午)|오후|午後|下午) ?([\d:]+)")


def in_english(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        text = _COUNTED_TIME.sub(lambda time: f" {time[1]}:{time[2] or 0:0>2}", text)
        text = _HALF_OF_DAY.sub(lambda time: f" {time[2]} {'AM' if time[1] else 'PM'}", text)
    return _WORD.sub(lambda word: _WORDS.get(unaccented(word[1]).lower(), word[0]), text)


def unaccented(text: str) -> str:
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", bare)
