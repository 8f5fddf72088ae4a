"""Columns that say who has left, and the condition for it. Whoever is not plainly there counts as gone."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from uphi_grammar import printer
from uphi_grammar.errors import code, counted, listing
from uphi_policy.importers.starter.attributes import Typed
from uphi_policy.importers.starter.draft import doubts
from uphi_policy.inputs import headers
from uphi_policy.inputs.mending import quoted
from uphi_policy.values.names import fold
from uphi_policy.values.schema import Kind

_WHOSE = "(is|has)?(account|user|employee|employment|emp|staff|worker|hr|login|currently|ns)?(is)?"
_FLAG = "(flag|yn|indicator|status|employee|user)?"
_ENABLED = f"{_WHOSE}(enabled?|active|employed|aktiv|ativo|activo|actif|actief){_FLAG}"
_DISABLED = (
    f"{_WHOSE}(disabled?|deleted|suspended|inactive|terminated|termd|blocked|blocksignin|signinblocked|archived"
    f"|deactivated|left|leftcompany|leaver|exited|attrition|resigned|retired|banned|accountlock|accountlocked){_FLAG}"
)
_STATUS = (
    "(current)?(employment|employee|empl?|account|user|staff|hr|work|worker|person|member|assignment|job|position|active)?"
    "(status|state)(desc|description|name|code|type)?|exit|situacao|estado|statut"
)
_LAST_DAY = (
    "(employment|contract)?(termination|term|exit|leaving|separation|resignation|end)date|lastworkingday|terminated(on|at)"
    "|dateof(termination|exit|leaving|separation|resignation)|(deleted|deactivated)(at|on|datetime)"
    "|datade(demissao|desligamento)|austritt(sdatum)?|fechadebaja"
)
_GONE = re.compile(
    r".*(terminat|termed|inactiv|inaktiv|inativ|not active|non.?active|disabl|delet|suspend|resign|retire|separat"
    r"|dismiss|deceas|deactiv|deprovision|former|\bleft\b|leaver|exit|fired|laid off|layoff|locked|banned|archiv"
    r"|expired|ceased|\bended|closed|out of service|offboard|desligad|demitid|ausgeschieden).*"
)
_HERE = re.compile(
    r"(activ[eo]|actif|aktiv|ativo|enabled|(currently )?employed|current|working|in service|full.?time|part.?time"
    r"|permanent|regular|contract(or)?|temporary|probation(ary)?|intern|casual|seasonal)\b(?!.*leave).*"
)
_AWAY = re.compile(r".*(leave|absen|furlough|future|pending|invited|staged|provisioned|candidate|applicant).*")
_CODES = frozenset("ATILRSPD")  # active, terminated, inactive, leave, retired, suspended, paid leave, deceased
_ACCOUNT_DISABLED = 2  # a bit of Active Directory's `userAccountControl`
_MOST_STATUSES = 30


@dataclass(frozen=True)
class Sign:
    """One way in which the data shows a leaver."""

    attribute: Typed
    condition: str
    doubt: str | None = None
    spares_blanks: bool = False


def signs_of_leaving(attributes: list[Typed]) -> list[Sign]:
    """A last day counts only where nothing says more: someone who was hired again still has one."""
    return list(_states(attributes)) or [
        _last_day(each) for each in attributes if _says(_LAST_DAY, each) and _is_dated(each)
    ]


def _says(pattern: str, attribute: Typed) -> bool:
    return headers.says(pattern, headers.own_part(attribute.column.header))


def _states(attributes: list[Typed]) -> Iterator[Sign]:
    for each in attributes:
        name = printer.name(each.name)
        if each.kind is Kind.BOOL and _says(_ENABLED, each):
            yield Sign(each, f"!{name}", _blanks(each))
        elif each.kind is Kind.BOOL and _says(_DISABLED, each):
            doubt = "if it is about a disability, remove it" if _says("disabled", each) else None
            yield Sign(each, name, doubt, spares_blanks=True)
        elif each.kind is Kind.BOOL and _says(_STATUS, each) and not _says("exit|state", each):
            yield Sign(
                each, f"!{name}", doubts(f"a yes or 1 in {code(each.column.header)} is taken as active", _blanks(each))
            )
        elif each.kind is Kind.NUMBER and _says("useraccountcontrol", each):
            enabled = sorted({512, *(int(v) for v in each.values if v is not None and not int(v) & _ACCOUNT_DISABLED)})
            yield Sign(each, f"!IN({name}, {enabled})", _blanks(each))
        elif each.kind is Kind.TEXT and _says(f"{_STATUS}|{_ENABLED}|{_DISABLED}", each) and (sign := _status(each)):
            yield sign


def _blanks(attribute: Typed) -> str | None:
    count = attribute.values.count(None)
    return (
        f"{counted(count, 'person', 'people')} with a blank {code(attribute.column.header)} count as gone"
        if count
        else None
    )


def _status(attribute: Typed) -> Sign | None:
    values, name = sorted(set(filter(None, attribute.values))), printer.name(attribute.name)
    gone = [value for value in values if _GONE.fullmatch(fold(value))]
    here = [value for value in values if value not in gone and _HERE.fullmatch(fold(value))]
    doubt = None
    if "A" in values and _CODES.issuperset(values):
        here, doubt = ["A"], "`A` is taken as active"
    is_evident = gone or any(fold(value).startswith(("a", "e")) for value in here)
    if not is_evident or len(values) > _MOST_STATUSES or any("\n" in value for value in values):
        return None
    as_text = replace(attribute, choices=())  # so that a new status locks people out, and does not stop the load
    rest = [value for value in values if value not in gone and value not in here]
    if not here and (here := [value for value in rest if not _AWAY.fullmatch(fold(value))]):
        rest, doubt = [value for value in rest if value not in here], f"{_listed(here)} is taken as still here"
    if not here:
        return Sign(as_text, f"HAS({name})", "a blank is taken as still here", spares_blanks=True)
    doubt = doubts(doubt, f"{_listed(rest)} is taken as gone" if rest else None, _blanks(attribute))
    return Sign(as_text, f"!IN({name}, [{', '.join(map(quoted, here))}])", doubt)


def _listed(values: list[str]) -> str:
    return listing([code(value) for value in values], "or", 5)


def _is_dated(attribute: Typed) -> bool:
    filled = [value for value in attribute.values if value is not None]
    return attribute.kind is Kind.DATE or (
        bool(filled) and all(re.match(r"[0-9]+[./-]", str(value)) for value in filled)
    )


def _last_day(attribute: Typed) -> Sign:
    name, header = printer.name(attribute.name), code(attribute.column.header)
    if attribute.kind is Kind.DATE:
        return Sign(attribute, f"{name} < today", f"{header} is taken as a person's last day", spares_blanks=True)
    return Sign(attribute, f"HAS({name})", f"anyone with a {header} is taken as gone already", spares_blanks=True)
