"""Columns that say who has left, and the condition for it. Whoever is not plainly there counts as gone."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from uphi_grammar import printer
from uphi_grammar.errors import code, counted, listing
from uphi_grammar.printer import quoted
from uphi_policy.importers.starter.attributes import Typed
from uphi_policy.importers.starter.draft import doubts
from uphi_policy.inputs import headers
from uphi_policy.values.names import fold
from uphi_policy.values.reading import read_bool
from uphi_policy.values.schema import Kind
from uphi_policy.values.units import BadValue

_WHOSE = "(is|has)?(account|user|employee|employment|emp|staff|worker|hr|login|currently|ns)?(is)?"
_FLAG = "(flag|yn|indicator|status|employee|user)?"
_ENABLED = f"{_WHOSE}(enabled?|active|employed|aktiv|ativo|activo|actif|actief){_FLAG}"
_DISABLED = (
    f"{_WHOSE}(disabled?|deleted|suspended|inactive|terminated|termd|blocked|block(signin|credential)|signinblocked"
    f"|archived|deactivated|left|leftcompany|leaver|exited|attrition|resigned|retired|banned|lock|locked(out)?){_FLAG}"
)
_STATUS = (
    "(current)?(employment|employee|empl?|account|user|staff|hr|work|worker|person|member|assignment|job|position"
    "|active|payroll|lifecycle|signin)?(status|state)(desc|description|name|code|type)?|exit|situacao|estado|statut"
)
_ANY_STATUS = ".*(status|employment|lifecycle).*"
_OF_SOMETHING_ELSE = ".*(marital|licen|cert|insur|train|visa|mfa|benefit|citizen|veteran|flsa|tax|vaccin|mail).*"
_LAST_DAY = (
    "(employment|contract)?(termination|term|exit|leaving|leave|separation|resignation|end)date|last(working)?day(worked)?"
    "|date(of)?(termination|terminated|exit|leaving|left|separation|resignation)|datade(demissao|desligamento)"
    "|(terminated|deleted|deactivated)(at|on|datetime)|austritt(sdatum)?|fechadebaja"
)
_GONE = re.compile(
    r".*(terminat|termed|inactiv|inaktiv|inativ|\bno[nt].?(active|working|employed)|disabl|delet|suspen|resign|retire"
    r"|separat|dismiss|deceas|deactiv|deprovision|former|\bex\b|\bpast\b|\bquit|\bleft\b|leaver|exit|fired|laid off"
    r"|layoff|locked|\bban(ned)?\b|revoked|cancel|archiv|expired|ceased|\bended|closed|out of service|offboard"
    r"|desligad|demitid|ausgeschieden).*"
)
_AWAY = re.compile(r".*(leave|absen|furlough|future|pending|invited|staged|provisioned|candidate|applicant).*")
_ACTIVE = re.compile(
    r"(activ[eo]|actif|aktiv|ativo|enabled|allowed|(currently )?employed|current|working|in service)\b.*"
)
_A_KIND_OF_WORK = re.compile(
    r"((full|part).?time|permanent|regular|contract(or)?|temporary|probation(ary)?|intern|casual|seasonal|volunteer| )+"
)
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
    """An employment status says more than a last day: someone who was hired again still has one."""
    flags, statuses = (list(filter(None, map(sign_in, attributes))) for sign_in in (_flag, _status))
    last_days = [_last_day(each) for each in attributes if _says(_LAST_DAY, each) and _is_dated(each)]
    if statuses and last_days:
        unused = f"{code(last_days[0].attribute.column.header)} is not asked, since people can be hired again"
        return [*flags, replace(statuses[0], doubt=doubts(statuses[0].doubt, unused)), *statuses[1:]]
    return [*flags, *statuses, *last_days]


def passed_over(attributes: Iterable[Typed]) -> str | None:
    """For a column that might show leavers, though its values do not say how."""
    for each in attributes:
        could_show = _says(f"{_ANY_STATUS}|{_ENABLED}|{_DISABLED}", each) and not _says(_OF_SOMETHING_ELSE, each)
        if could_show and any(value is not None for value in each.values):
            return f"if {code(each.column.header)} shows who has left, write a `forbid` and a `limit 0` for them"
    return None


def _says(pattern: str, attribute: Typed) -> bool:
    return headers.says(pattern, headers.own_part(attribute.column.header))


def _flag(attribute: Typed) -> Sign | None:
    name, header, kind = printer.name(attribute.name), code(attribute.column.header), attribute.kind
    if kind is Kind.NUMBER and _says("useraccountcontrol", attribute):
        enabled = {int(value) for value in attribute.values if value is not None and not int(value) & _ACCOUNT_DISABLED}
        return Sign(attribute, f"!IN({name}, {sorted({512, *enabled})})", _blanks(attribute))
    if _says("pwdaccountlockedtime", attribute):
        return Sign(attribute, f"HAS({name})", spares_blanks=True)
    is_enabled, is_disabled = _says(_ENABLED, attribute), _says(_DISABLED, attribute)
    if kind is Kind.BOOL and is_disabled:
        doubt = "if it is about a disability, remove it" if _says("disabled", attribute) else None
        return Sign(attribute, name, doubt, spares_blanks=True)
    if kind is Kind.BOOL and (is_enabled or (_says(_STATUS, attribute) and not _says("exit|state", attribute))):
        doubt = None if is_enabled else f"a yes or 1 in {header} is taken as active"
        return Sign(attribute, f"!{name}", doubts(doubt, _blanks(attribute)))
    if kind is Kind.NUMBER and (is_enabled or is_disabled) and set(attribute.values) <= {-1, 0, None}:  # Access's yes
        return Sign(attribute, f"{name} {'!=' if is_enabled else '=='} -1", spares_blanks=is_disabled)
    return _flag_in_words(attribute, is_enabled) if kind is Kind.TEXT and (is_enabled or is_disabled) else None


def _flag_in_words(attribute: Typed, here_is: bool) -> Sign | None:
    """`No` beside `Yes, by choice`."""
    here = []
    for value in sorted(set(filter(None, attribute.values))):
        with suppress(BadValue):
            if read_bool(value) is here_is:
                here.append(value)
    if not here:
        return None
    sign = _all_but(attribute, here, f"anything but {_listed(here)} is taken as gone")
    return sign if here_is else replace(sign, condition=f"HAS({printer.name(attribute.name)}) & {sign.condition}")


def _blanks(attribute: Typed) -> str | None:
    people = counted(count := attribute.values.count(None), "person", "people")
    return f"a blank {code(attribute.column.header)} counts as gone, for {people}" if count else None


def _status(attribute: Typed) -> Sign | None:
    values = sorted(set(filter(None, attribute.values))) if attribute.kind is Kind.TEXT else []
    if not values or len(values) > _MOST_STATUSES or any("\n" in value for value in values) or _flag(attribute):
        return None
    gone = [value for value in values if _GONE.fullmatch(fold(value))]
    present = [value for value in values if value not in gone and not _AWAY.fullmatch(fold(value))]
    active = [value for value in present if _ACTIVE.fullmatch(fold(value))]
    doubt = None
    if not _says(f"{_STATUS}|{_ENABLED}|{_DISABLED}", attribute):
        if not (active and gone and _says(_ANY_STATUS, attribute)) or _says(_OF_SOMETHING_ELSE, attribute):
            return None
        doubt = f"{code(attribute.column.header)} is taken to say who has left"
    if "A" in values and _CODES.issuperset(values):
        return _all_but(attribute, ["A"], doubts("`A` is taken as active", _blanks(attribute)))
    if not gone and not active:
        return None
    if not present:
        condition = f"HAS({printer.name(attribute.name)})"
        return Sign(replace(attribute, choices=()), condition, "a blank is taken as still here", spares_blanks=True)
    known = [value for value in present if value in active or _A_KIND_OF_WORK.fullmatch(fold(value))]
    here = known if active else present
    guessed_here = [value for value in here if value not in known]
    guessed_gone = [value for value in values if value not in here and value not in gone]
    doubt = doubts(
        doubt,
        f"{_listed(guessed_here)} is taken as still here" if guessed_here else None,
        f"{_listed(guessed_gone)} is taken as gone" if guessed_gone else None,
        _blanks(attribute),
    )
    return _all_but(attribute, here, doubt)


def _all_but(attribute: Typed, here: list[str], doubt: str | None) -> Sign:
    as_text = replace(attribute, choices=())  # so that a new value locks people out, and does not stop the load
    return Sign(as_text, f"!IN({printer.name(attribute.name)}, [{', '.join(map(quoted, here))}])", doubt)


def _listed(values: list[str]) -> str:
    return listing([code(value) for value in values], "or", 5)


def _is_dated(attribute: Typed) -> bool:
    return attribute.kind is Kind.DATE or (attribute.kind is Kind.TEXT and any(map(_has_a_digit, attribute.values)))


def _has_a_digit(text: str | None) -> bool:
    return any(map(str.isdigit, text or ""))


def _last_day(attribute: Typed) -> Sign:
    name, header = printer.name(attribute.name), code(attribute.column.header)
    if attribute.kind is Kind.DATE:
        return Sign(attribute, f"{name} < today", f"{header} is taken as a person's last day", spares_blanks=True)
    doubt = f"anyone with a date in {header} is taken as gone already"
    return Sign(replace(attribute, choices=()), f'MATCHES({name}, ".*[0-9].*")', doubt, spares_blanks=True)
