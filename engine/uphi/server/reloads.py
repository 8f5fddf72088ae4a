"""What a reload does to the grants and delegations that are running, for the log and the audit trail."""

import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

from uphi.access.decider import Decider
from uphi.access.grants import HeldGrant
from uphi.access.state import State
from uphi.engine import state_of
from uphi.server.store.audit import Entry, Occasion
from uphi.server.view import View
from uphi_grammar.errors import counted, listing, printable
from uphi_policy.evaluation.facts import Facts
from uphi_policy.model.formulas import Named, show, walk
from uphi_policy.values.geo import StraightLine

log = logging.getLogger("uphi")


@dataclass(frozen=True, order=True)
class _Seat:
    event: str
    task: str
    user: str

    def __str__(self) -> str:
        return f"{self.user} at {self.event}.{self.task}"


def reload_entry(before: View, after: View) -> Entry | None:
    """`None` if the files were only touched."""
    old, new, now = before.files.contents, after.files.contents, time.time()
    if not (files := sorted(path.name for path in old.keys() | new.keys() if old.get(path) != new.get(path))):
        return None
    held_before, held_now = _grants(before, now), _grants(after, now)
    ended = sorted(held_before.keys() - held_now.keys())
    altered = sorted(seat for seat in held_now if seat in held_before and held_before[seat] != held_now[seat])
    lent_now = dict(_delegations(after, now))
    stopped = {name: user for name, user in _delegations(before, now) if name not in lent_now}
    effects = [f"this ends the grants of {_named(ended)}"] if ended else []
    effects += [f"this changes the grants of {_named(altered)}"] if altered else []
    effects += (
        [f"this stops {counted(len(stopped), 'delegation')}, to {_named([*stopped.values()])}"] if stopped else []
    )
    summary = "; ".join([f"reloaded {listing(files)}", *effects])
    log.log(logging.WARNING if effects else logging.INFO, "%s", printable(summary))
    return Occasion(after.files.digest).entry(
        "reload",
        summary,
        [*(seat.user for seat in ended + altered), *stopped.values()],
        [seat.event for seat in ended + altered],
        files=files,
        previous=before.files.digest,
        ended=list(map(asdict, ended)),
        altered=list(map(asdict, altered)),
        delegations=list(stopped),
    )


def start_entry(view: View) -> Entry | None:
    """The files may have changed while no server ran. All that still shows is a seat whose team or task is gone."""
    if not (ended := sorted(_orphans(view))):
        return None
    summary = f"started with a policy that lacks the team or the task, and so any grants, of {_named(ended)}"
    log.warning("%s", printable(summary))
    users, events = [seat.user for seat in ended], [seat.event for seat in ended]
    return Occasion(view.files.digest).entry("reload", summary, users, events, ended=list(map(asdict, ended)))


def _grants(view: View, now: float) -> dict[_Seat, set[object]]:
    """The terms of those that hold for each seat."""
    state = state_of(view.live)
    facts, terms = _facts(state, now), dict[_Seat, set[object]]()
    decider = Decider(state)
    for user, grants in state.grants.items():
        theirs = decider.with_borrowed(facts.about(state.directory.row_of[user]))
        for held in grants:
            if held.is_running(now) and decider.still_qualifies(held, theirs):
                terms.setdefault(_Seat(held.event.id, held.task.name, user), set()).add(_terms(held))
    return terms


def _facts(state: State, now: float) -> Facts:
    """With straight lines, before and after alike: a reload must not wait for a routing server."""
    return Facts(replace(state.world, travel=StraightLine()), now, state.directory.columns)


def _terms(held: HeldGrant) -> object:
    named = [show(part.operand) for part, _ in walk([held.grant.when]) if isinstance(part, Named)]
    return str(held.grant.target), held.ends, show(held.grant.when), *named


def _delegations(view: View, now: float) -> Iterator[tuple[str, str]]:
    """The id and the receiver of each that holds."""
    state = state_of(view.live)
    facts = _facts(state, now)
    for user in state.delegations:
        _, borrowed = state.lending.with_borrowed(facts.about(state.directory.row_of[user]))
        yield from ((each.id, user) for each in borrowed)


def _orphans(view: View) -> Iterator[_Seat]:
    teams = state_of(view.loaded).policy.teams
    for each in view.shared.events.values():
        team, own = teams.get(each.event.team or ""), each.event.tasks
        for member in each.crew if each.event.team else ():
            may_be_its_own = own is None or any(task.id == member.task for task in own)
            if team is None or not (member.task in team.tasks or may_be_its_own):
                yield _Seat(each.id, member.task, member.user)


def _named(items: Sequence[object]) -> str:
    return listing(list(map(str, items)))
