"""What someone must go on meeting of their task's condition, to keep their grants. A crew may drive away."""

from uphi_policy.model.formulas import (
    ORDERS,
    Constant,
    Context,
    Formula,
    Or,
    Term,
    is_distance_to_the_event,
    replacing,
    terms,
)


class OnceSent:
    def __init__(self, needs: Formula) -> None:
        has_distances = any(map(is_distance_to_the_event, terms(needs)))
        self._rest = replacing(needs, _met_if_required) if has_distances else needs
        # With an alternative, a distance need not have held: they may have been sent for a role, and lost it since.
        self._distances = list(filter(is_distance_to_the_event, terms(self._rest)))
        self._by_truths: dict[tuple[bool, ...], Formula] = {}

    def __call__(self, sent_from: float | None = None) -> Formula:
        """`sent_from` is their distance then, in metres, if it is known."""
        if sent_from is None or not self._distances:
            return self._rest
        truths = tuple(bool(ORDERS[term.order](sent_from, term.bound)) for term in self._distances)
        if truths not in self._by_truths:  # a formula is compiled once for each object
            then: dict[Term, Formula] = dict(zip(self._distances, map(Constant, truths), strict=True))
            self._by_truths[truths] = Or((self._rest, replacing(self._rest, lambda term, _: then.get(term, term))))
        return self._by_truths[truths]


def _met_if_required(term: Term, context: Context) -> Formula:
    return context.favourable if context.is_required and is_distance_to_the_event(term) else term
