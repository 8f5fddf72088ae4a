"""Checks the terms about time: `now`, `today`, their offsets, and `DURING`."""

from collections.abc import Callable
from functools import partial

from uphi_grammar.errors import code
from uphi_grammar.nodes import Shifted, Word
from uphi_grammar.syntax_errors import OFFSET_NEEDS_SPACES, spaced_offset
from uphi_policy.checking.report import Mistake, literal
from uphi_policy.model.formulas import MIRRORED, Compare, During, When
from uphi_policy.model.policy import Policy
from uphi_policy.values.hours import parse_hours
from uphi_policy.values.names import clean
from uphi_policy.values.schema import Attribute, Kind, split_path
from uphi_policy.values.time import FromNow, parse_iso_date, timestamp, two_readings


class TimeChecker:
    def __init__(self, policy: Policy, attribute: Callable[[Word], Attribute]) -> None:
        self._policy, self._attribute = policy, attribute

    def moment(self, side: Word | Shifted) -> FromNow | None:
        """What this is, if it is `now` or `today`."""
        start = side if isinstance(side, Word) else side.start
        if spaced := spaced_offset(start.text):
            raise Mistake(OFFSET_NEEDS_SPACES, start.span, f"write {code(spaced)}")
        if start.text.lower() not in ("now", "today"):
            if isinstance(side, Shifted):
                help = "move it across: `hired + 90d < now` is `hired < now - 90d`"
                raise Mistake(f"an offset goes with `now` or `today`, not {code(start.text)}", side.span, help)
            return None
        make = partial(FromNow.of, self._policy.zone, start.text.lower() == "today")
        if isinstance(side, Word):
            return make()
        return literal(partial(make, 1 if side.sign.text == "+" else -1), side.amount)

    def with_moment_first(self, moment: FromNow, order: str, other: Word | Shifted) -> When | Compare:
        """Only a date can follow, so a bare name is an attribute."""
        if isinstance(other, Word) and (split_path(other.text)[0] or other.text in self._policy.attributes):
            return self.with_date_first(other, MIRRORED[order], moment)
        if self.moment(other) or isinstance(other, Shifted):
            raise Mistake("both sides count from now", other.span, "compare it with a date, or a date attribute")
        if other.text[:1].isalpha():
            self._attribute(other)  # says which one was meant
        return When(moment, order, self.date(other), self._policy.zone)

    def with_date_first(self, word: Word, order: str, moment: FromNow) -> Compare:
        attribute = self._attribute(word)
        if attribute.kind is not Kind.DATE:
            raise Mistake(
                f"only a date can be compared with `now` or `today`, and {code(attribute)} is none", word.span
            )
        return Compare(attribute, order, moment)

    def date(self, word: Word) -> float:
        written = literal(lambda text: parse_iso_date(clean(text)), word)
        if doubt := two_readings(written, self._policy.zone):
            raise Mistake(doubt.message, word.span, doubt.help)
        return timestamp(written, self._policy.zone)

    def during(self, word: Word) -> During:
        """Of an attribute, or of hours written in place."""
        if word.quoted and ":" in word.text and word.text not in self._policy.attributes:
            return During(literal(lambda text: parse_hours(text, self._policy.zone), word))
        attribute = self._attribute(word)
        if attribute.kind is not Kind.HOURS:
            help = f"declare it as `attribute {attribute}: hours`"
            raise Mistake(f"`DURING` needs hours, and {code(attribute)} holds none", word.span, help)
        return During(attribute)
