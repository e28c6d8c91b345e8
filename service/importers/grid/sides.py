"""Whether words say that a time starts its period or ends it.

A word for a start or an end counts only where it speaks of a time, so that "Eindhoven", "final
data" and "from meter" say nothing. The patterns are for the output of `words`.
"""

import re
from functools import lru_cache

from fabsched.service.importers.grid.headings import BOOKKEEPING, words
from fabsched.service.importers.grid.hints import Side

_SPAN = r"hour|heure|stunde|period|interval|zeitraum|okres|\b(?:hora|ora|uur|timme)|период|час"
_TIME = rf"{_SPAN}|dat[aeou]|time|zeit|tij?d|aika|[cz]+as|fecha|stamp|врем|дата"
_TIME_WORD = rf"\w*(?:{_TIME})\w*|valid|geldig|gultig|deliver\w+|settlement|day|dt|ts"
_ZONE = r"utc|gmt|local|[a-z]{1,2}[sdp]t|[cew]et|mes?z"
_LINK = r"(?: (?:of|the|each|its|their|an?|half|quarter|d[aeiou]?[lrs]?|dell|l[ae]?|van|het|av))*"
_ROMANCE = r"(?:\w*dat[ae]|fecha|heure|h?ora|periodo|periode|intervall?[eo])"

# Words that mean nothing else, alone or in a compound with a word for a time.
_PLAIN: dict[Side, str] = {
    "start": r"start(?:s|ing)?|begin(?:n|s|ning)?|anfangs?|debut|ini[cz]io|alku|alkamis|poczat\w+"
    r"|rozpocz\w+|baslangic\w*|начал\w+",
    "end": r"end(?:s|e|ed|ing)?|until|stop|einde?|slutt?|loppu\w*|lopetus|paatty\w+|koni?ec"
    r"|zakoncz\w+|bitis\w*|sfarsit\w*|vege|оконча\w+|конец",
}
# Words that count only among words for a time.
_COMMON: dict[Side, str] = {
    "start": r"from|von|ab|van(?:af)?|fra|fran|desde|od",
    "end": r"to|bis|tot|till?|hasta|ate|do|fi[mn]|fine|termino",
}
_PHRASES: dict[Side, str] = {
    "start": r"開始|开始|시작",
    "end": rf"終了|结束|結束|截止|종료|\b{_ROMANCE}{_LINK} (?:fi[mn]|fine|finale?|termino)\b"
    rf"|\b(?:fi[mn]|fine|final(?= d[aeo]l? )|termino){_LINK} {_ROMANCE}\b",
}
_INITIALS: dict[Side, str] = {"start": "hb", "end": "he"}
_FRENCH = re.compile(r"heure|horodat|\b(?:et|de|du)\b")  # where HE is Eastern Time
_DENIAL = re.compile(
    r"\b(?:not|rather than|instead of|nicht|niet|ikke|inte|non|pas(?= l| en))(?:[ -]\w+){1,3}"
)
# "The period ending 31 July" dates a report, and "updated at the end of the hour" its making.
_OF_THE_REPORT = re.compile(
    r"\w+ \w+(?<!hour ending)[:,;= ]+(?:on |at )?"
    r"(?:\d+[./-]\d+[./-]\d|(?:\d+\w* )?(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)\w* \d)"
    rf"|(?:{BOOKKEEPING.pattern})\w* (?:at|after|by) the \w+"
)


@lru_cache(maxsize=256)
def stated_side(heading: str) -> Side | None:
    # In "Time (FIN)", the capitals name a country.
    text = words(heading if heading.isupper() else re.sub(r"\bFIN\b", "", heading))
    if re.search(r"\b0?1 ?(?:-|\.\.|to) ?2[45]\b", text):
        return "end"
    for part in re.split(r"[()\[\]]", _DENIAL.sub("", text)):
        for side, initials in _INITIALS.items():
            is_short = re.search(rf"\b{initials}\b", part) and not _FRENCH.search(text)
            if is_short or _speaks_of(side, _bare(part)):
                return side
    return None


def _speaks_of(side: Side, part: str) -> bool:
    word = rf"\b(?:\w*(?:{_TIME})\w*)?(?:{_PLAIN[side]})(?:(?:{_TIME})\w*|utc|gmt)?\b"
    last = rf"(?:^|\b(?:{_TIME_WORD}){_LINK} ?)(?:{_COMMON[side]})$"
    first = rf"^(?:{_COMMON[side]})(?: ?(?:{_TIME_WORD})){{1,2}}$"
    return bool(re.search("|".join((word, last, first, _PHRASES[side])), part))


def _bare(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d]+", re.sub(rf"\b(?:{_ZONE})\b", "", text)))


def sides_in_remarks(remarks: str) -> set[Side]:
    """In a sentence, the word has to stand beside one for a period."""
    found = set()
    for line in remarks.splitlines():
        text = _OF_THE_REPORT.sub("", _DENIAL.sub("", words(line)))
        text = re.sub(r"[-'\u2019]", " ", text)
        for side, plain in _PLAIN.items():
            word = plain + r"|fi[mn]|fine|final(?= d[aeo]l? )" * (side == "end")
            after = rf"(?:{_SPAN})\w{{0,2}} ?(?:{plain})\b"
            if re.search(rf"{after}|\b(?:{word}){_LINK} \w*(?:{_SPAN})", text):
                found.add(side)
    return found
