"""From what the caller gave to a plan."""

from collections.abc import Callable
from dataclasses import replace

from uphi.dispatch.clock import Clock
from uphi.dispatch.event_files import Events, read_demand
from uphi.dispatch.journeys import FromPositions, FromTable, Journeys
from uphi.dispatch.options import Options
from uphi.dispatch.plan import Plan, Progress
from uphi.dispatch.planner import Planner
from uphi.dispatch.setting import Setting
from uphi_grammar.errors import Diagnostic
from uphi_policy.directory.directory import Directory
from uphi_policy.evaluation.facts import Facts
from uphi_policy.formulas import columns_needed
from uphi_policy.inputs.files import Rows
from uphi_policy.model import Policy
from uphi_policy.role_guard import RoleGuard, roles_in


def assign(
    policy: Policy,
    directory: Directory,
    facts: Facts,
    events: Events,
    times: Rows | None,
    options: Options,
    clock: Clock,
    progress: Callable[[Progress], None] | None,
) -> Plan:
    warnings: list[Diagnostic] = []
    demand = read_demand(events, policy, warnings)
    conditions = {id(job.needs): job.needs for job in demand.jobs}.values()
    directory.require(columns_needed(*conditions))
    directory.require_spelling(RoleGuard(roles_in(conditions, only_negated=True)))
    directory.require(constraint.attribute for constraint in demand.constraints if constraint.attribute)
    journeys: Journeys = (
        FromPositions(directory, facts.world.travel) if times is None else FromTable(times, directory, demand, warnings)
    )
    plan, *_ = Planner(Setting(policy, directory, demand, journeys, facts), options, clock, progress).plan()
    return replace(plan, warnings=(*warnings, *plan.warnings))
