"""Words that files use, in the markets' languages. Each pattern is searched in `words(name)`."""

import re

from pricespec.data.reading.names import words

MISSING = {
    *("", "-", "--", "---", "—", ".", "..", "...", "?", "*", "x", "na", "n/a", "n.a.", "n/e", "n/d", "nd", "n.d."),
    *("nan", "null", "none", "nil", "missing", "k.a.", "#n/a", "#na", "#nv", "<na>", "\\n"),
}
"""The cells that mark a missing value, in lower case."""
YES, NO = {"Y", "YES", "TRUE", "1"}, {"N", "NO", "FALSE", "0"}


STARTING = re.compile(
    r"\b(start|starting|begin|beginning|beginn|from|von|van|debut|inicio|desde|fra|od|hb)\b|start ?time|開始"
)
ENDING = re.compile(
    r"\b(end|ending|ended|ende|bis|to|till|until|tot|eind|fin|fim|hasta|slut|til|he)\b"
    r"|end ?(time|date)|(hour|interval|period)end|終了"
)
BOOKKEEPING = re.compile(
    r"updat|creat|publi|modif|chang|issue|download|export|retriev|revis|\brun|trad(e|ing) ?da|auction ?(da|time)"
    r"|generated|insert|ingest|fetch|scrap|receiv|loaded|print|as ?of\b|emisi|emiss|erstell"
    r"|\bstand\b|aktualis|actualiza"
)
"""Names a time that says when a value was made or published, and not when it is delivered."""
DELIVERY = re.compile(r"deliver|operating|liefer|livraison|entrega|\bfor\b|dodav|dostaw|受渡")
UNIVERSAL = re.compile(r"(\b(utc|gmt)|(?<!\bm)(utc|gmt)\b)(?! ?[-+/])")
"""Names UTC itself, and not an offset from it."""
TIMELY = re.compile(
    r"time|date|datum|data\b|fecha|\bday|zeit|stamp|epoch|unix|millis|mtu|period|yyyy|^column 1$|日|时间|날짜|дата"
)
"""Names a column that may hold dates. An unnamed first column often does."""
HOUR = re.compile(
    r"hour|\bhr|\bh[ebh]?\b|hhmm|hora|heure|stunde|\bora\b|\bore\b|\buur|\btime|zeit|godz|hodin|tunti|\bklo\b|saat|時|时|시간|час"
)
PERIOD = re.compile(r"period|interval|\bsp\b|slot|block|\bmtu|\bptu|\bisp\b|quarter|\b(tp|qh)\b|コマ")
REPEAT_FLAG = re.compile(r"dst|repeat|daylight|summer|time ?zone|zeitzone|\btz\b")
"""Names a column that tells the two passes through a repeated hour apart."""
DATE_FIELDS = {
    "year": r"year|yr|yyyy|jahr|ano|annee|anno|jaar|ar|vuosi|rok|年|년|год",
    "month": r"month|mon|mo|mm|monat|mes|mois|mese|maand|kk|kuukausi|月|월|месяц",
    "day": r"day|dd|dy|tag|dia|jour|giorno|dag|pv|paiva|日|일|день",
    "minute": r"minutes?|min|minuto|分",
}


def names_field(name: str, field: str) -> bool:
    """Whether a column's name ends in a word for one of the `DATE_FIELDS`."""
    return bool(re.search(rf"(^| )({DATE_FIELDS[field]})$", words(name)))
