"""What a header says: when two are the same, and which field one looks like."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

from uphi_grammar.errors import closest
from uphi_policy.values.names import fold

_PERSON = (
    "(employee?|emp|ee?|staff|user|person(nel|al)?|member|worker|officer|badge|payroll|responder|volunteer|associate"
    "|account|agent|crew|nurse|doctor|driver|technician|provider|mitarbeiter|funcionario|empleado|rh|hr)"
)
_NUMBER = "(id|no|nr|num|number|nummer|code|key|ref|identifier)"
_UNIT = "((fire|police|ambulance)?station|stn|unit|vehicle|facility|site)"
_LOGIN = (
    "(user)?log[io]n(name|id)?|user(name)?|uid|(sam)?accountname|userprincipalname|upn|netid|callsign|benutzer(name)?"
)
_EMAIL = "(primary|work|business|user|employee)?e?mail(address)?"
FULL_NAME = f"(full|display|real|{_PERSON})?name|{_PERSON}|cn|nome(completo)?|nombre(completo)?|nom|naam"
JOB_TITLE = (
    "(job|business|working|position|class|primary|employee)?titles?|position(name|description)?|post|job(name|type)?"
    "|(job)?classification|jobclass|designation|occupation|rank|(job)?function|profession"
    "|cargo|funcao|puesto|poste|fonction|beruf|funktion|stelle|functie"
)

# For each field, patterns for the letters of the headers that tend to hold it, the likeliest first.
_USUAL = {
    "id": [
        "id",
        f"{_PERSON}{_NUMBER}|{_NUMBER}{_PERSON}|matricul[ae]|pernr",
        _LOGIN,
        _EMAIL,
        FULL_NAME,
        f"{_UNIT}({_NUMBER}|name)?",
    ],
    "event id": ["id", f"(incident|call|event|case|cad|job|ticket)({_NUMBER})?", f".*{_NUMBER}", ".*time(stamp)?"],
    "user": [f"{_PERSON}{_NUMBER}", _LOGIN, _EMAIL, FULL_NAME],
    "roles": [
        "(realm|user|job|app|assigned|security|access)?(roles?|rollen?|rol)(value|names?|display)?",
        JOB_TITLE,
        "(security|user)?groups?(names?|display)?|memberof",
        "(role|group|job)(id|code)s?|employeetype",
    ],
    "team": ["(call|incident|event|initial|final)?(type|nature|description|category)", ".*(type|complaint|reason).*"],
    "type": [".*(type|kind|class|category)"],
}
_USUAL["role"] = _USUAL["roles"]
_NEARLY = {
    "available": "(is|user|staff|currently)?(un|not)?avail(able|ability)?(now|today|yn|status|flag)?",
    "roles": "(user|assigned)?roles?(names?|list)?",
    "priority": "(call|event|incident)?prio(rity)?(level|code)?",
    "weight": "weight(s|ing)?",
    "within": "within(min(ute)?s?)?",
}
_ASIDE = re.compile(r"\[.*|\(.*?\)")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def header_key(header: str) -> str:
    return fold(header.replace("-", " ")).strip()


@lru_cache(4096)
def squeezed_key(header: str) -> str:
    """Equal for `On call`, `on_call` and `OnCall`."""
    return header_key(header).replace(" ", "")


def words(header: str) -> list[str]:
    """In lower case, without accents, and without what stands in brackets."""
    text = unicodedata.normalize("NFKD", _CAMEL.sub(" ", _ASIDE.sub("", header) or header).replace("#", " no"))
    return re.findall(r"[^\W_]+", "".join(c for c in text if not unicodedata.combining(c)).lower())


def says(pattern: str, header: str) -> bool:
    return _compiled(pattern).fullmatch("".join(words(header))) is not None


_compiled = cache(re.compile)


def own_part(path: str) -> str:
    """Without a wrapper that is about the person too, as in `profile.title`. `manager.id` is somebody else's."""
    wrapper, _, rest = path.partition(".")
    return (
        rest
        if rest and says("profile|attributes|properties|fields|user|name|account|employment|organizations", wrapper)
        else path
    )


def rank(field: str, header: str) -> int | None:
    """How likely the header is to hold the field: 0 is the likeliest, and `None` unlikely."""
    own = own_part(header)
    return next((number for number, pattern in enumerate(_USUAL.get(field, ())) if says(pattern, own)), None)


def likeliest(field: str, headers: Iterable[str]) -> str | None:
    ranked = {header: number for header in headers if (number := rank(field, header)) is not None}
    return min(ranked, key=ranked.__getitem__, default=None)


def is_familiar(header: str) -> bool:
    return rank("id", header) is not None or rank("roles", header) is not None


def nearly_spells(field: str, header: str) -> bool:
    if field not in _NEARLY:
        return False
    return says(_NEARLY[field], header) or closest("".join(words(header)), [field], 0.8) is not None
