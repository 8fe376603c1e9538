"""Taking a column's label apart into its name, its unit and the origin of its times."""

import re
import unicodedata
from functools import lru_cache

_SPEED = (
    r"(?P<prefix>c|k|centi|kilo)?m(?:et(?:er|re)s?)?"
    r"(?: ?/ ?|[ _]per[ _]|[_ .*p])?s(?:ec(?:ond)?s?)?(?: ?(?:\*\*)?\(?-1\)?|_?1)?"
)
_SPEED_SUFFIX = re.compile(rf"[\s_/,(\[]+(?:in[ _])?{_SPEED}\s*[)\]]?$")
_SPEED_IN_TEXT = re.compile(rf"(?P<number>\d ?)?(?<![a-z]){_SPEED}(?![a-z])")
# In log(R'HK) and sigma(RV) the brackets hold a name, and not a unit.
_FUNCTION = re.compile(r"(log_?(?:10)?|sigma_?|sig|err|^e) ?\((?![ck]?m[ /s.])([^()/]*)\)")
_BRACKETS = re.compile(r"\s*[(\[](.*)[)\]]$")
_ORIGIN = re.compile(r"(?<![\d.])(2[ ,]?4\d\d[ ,]?\d{3}(?:\.\d*)?|2\.4\d*e\+?0?6)(?!\d)")
_ORIGIN_SUFFIX = re.compile(rf"[\s_+-]*(?:minus[\s_]*)?{_ORIGIN.pattern}\+?$")
_SYMBOLS = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{MIDDLE DOT}": " ",
    "\N{DOT OPERATOR}": " ",
    "\N{GREEK SMALL LETTER ALPHA}": "alpha",
    "\N{GREEK SMALL LETTER SIGMA}": "sigma_",
    "\N{GREEK SMALL LETTER DELTA}": "delta_",
    "\N{PLUS-MINUS SIGN}": "err",
    "~": " ",
}


def plain_text(text: str) -> str:
    """In lower case, without TeX, superscripts or Greek letters."""
    text = unicodedata.normalize("NFKC", text).lower().translate(str.maketrans(_SYMBOLS))
    text = re.sub(r"\\(mathrm|textrm|text|rm|prime)(?![a-z])", "", text)
    text = re.sub(r"\\[,;! ]", " ", text).replace("+/-", "err")
    return re.sub(r"\s+", " ", re.sub(r"[\\${}^]", "", text)).strip()


@lru_cache(maxsize=4096)  # each label is held against every known name
def split_unit(label: str) -> tuple[str, str | None]:
    """A column's plain lower-case name, and the velocity unit in its label if there is one."""
    text = _FUNCTION.sub(r"\1_\2", plain_text(label))
    speed = _SPEED_SUFFIX.search(text)
    name = text[: speed.start()] if speed else text
    if opened := re.search(r"[(\[]([^)\]]*)$", name):  # the unit was the end of a longer one
        name = name[: opened.start()].strip()
        speed = None if re.search(r"[\d/]", opened[1]) else speed
    name = _ORIGIN_SUFFIX.sub("", _BRACKETS.sub("", name)) or name
    name = re.sub(r"\.proxy\d+$", "", name)  # Agatha's tables
    return re.sub(r"[\s-]+", "_", name), _unit(speed) if speed else None


def squashed(label: str) -> str:
    """The name's letters and digits alone, so that `S-index` and `s_index` are the same."""
    return re.sub(r"[\W_]", "", split_unit(label)[0])


def bracketed(label: str) -> str:
    """What the label holds in brackets at its end, unless that only says that there is no unit."""
    match = _BRACKETS.search(_FUNCTION.sub(r"\1_\2", plain_text(label)))
    return match[1].strip(" -") if match else ""


def speed_unit(text: str) -> str | None:
    """`m/s`, `km/s` or `cm/s`, if all of `text` is a spelling of one."""
    match = re.fullmatch(_SPEED, plain_text(text).strip("[]() "))
    return _unit(match) if match else None


def speed_units_in(text: str) -> set[str]:
    """The velocity units that running text mentions, but for those of single numbers."""
    matches = _SPEED_IN_TEXT.finditer(plain_text(text))
    return {_unit(x) for x in matches if not x["number"] and re.search(r"/|-1|per|^kms$", x[0])}


def time_origin(text: str) -> float | None:
    """The Julian date that `text` says was subtracted, as in `BJD - 2450000`."""
    match = _ORIGIN.search(plain_text(text))
    return float(re.sub("[ ,]", "", match[1])) if match else None


def time_standard(text: str) -> str:
    """The most exact of `BJD`, `BJD_UTC`, `HJD`, `MJD` and `JD` that `text` names, if any."""
    text = plain_text(text)
    if re.search(r"b[mtk]?jd|jdb|rjd|bary", text):
        return "BJD_UTC" if "utc" in text else "BJD"
    kinds = {"HJD": "hjd|helio", "MJD": "mjd|modified julian", "JD": "jd|julian"}
    return next((kind for kind, words in kinds.items() if re.search(words, text)), "")


def _unit(match: re.Match[str]) -> str:
    return f"{(match['prefix'] or '')[:1]}m/s"
