"""Makes an engine from files, or from text and the application's rows."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Unpack

from uphi.access.decision import Decision
from uphi.access.index import RuleIndex
from uphi.access.state import Questions, State
from uphi.engine import Engine
from uphi.travel.options import TravelOptions, travel_from
from uphi_grammar.errors import Diagnostic, RequestError, code, did_you_mean
from uphi_policy.checking.loader import load_policy, read_source, source_of
from uphi_policy.evaluation.compiler import Compiler
from uphi_policy.evaluation.facts import NOTHING, NoTree, World
from uphi_policy.inputs.shapes import Shapes
from uphi_policy.inputs.text import FilePath, Rows
from uphi_policy.model.holdings import GivenRoles
from uphi_policy.model.policy import Policy
from uphi_policy.values import arguments
from uphi_policy.values.geo import StraightLine
from uphi_policy.values.reading import describe
from uphi_policy.values.schema import Attribute, Scope

if TYPE_CHECKING:
    from uphi_policy.directory.catalogue import Catalogue
    from uphi_policy.directory.directory import Directory
    from uphi_policy.directory.roles import Memberships
    from uphi_policy.directory.tree import Tree
    from uphi_policy.inputs.sources import Source


class LoadOptions(TravelOptions, total=False):
    users: Rows | None  # instead of the policy's `users` file
    memberships: Rows | None
    resources: Rows | None
    predicates: Mapping[str, Callable[..., object]] | None
    on_decision: Callable[[Decision], object] | None  # called with every decision, for a log


class Staff(NamedTuple):
    directory: Directory | None
    memberships: Memberships
    warnings: list[Diagnostic]


def load(path: FilePath, **options: Unpack[LoadOptions]) -> Engine:
    """Read a policy file, and the users and resources that it or the options name."""
    if not isinstance(path, (str, os.PathLike)):
        raise RequestError(f"expected the path of a policy, found {describe(path)}", help="`uphi.loads` takes text")
    return engine_for(load_policy(read_source(Path(path)), Path(path)), options)


def loads(text: str, **options: Unpack[LoadOptions]) -> Engine:
    """As `load`, from text. Files that it names are found from the working directory."""
    if not isinstance(text, str):
        raise RequestError(f"expected the text of a policy, found {describe(text)}", help="`uphi.load` takes a path")
    return engine_for(load_policy(source_of("<policy>", text), None), options)


def engine_for(policy: Policy, options: LoadOptions, staff: Staff | None = None) -> Engine:
    """`staff` is what `read_staff` gave, if that is done already."""
    arguments.only_known(options, LoadOptions.__optional_keys__)
    warnings = list(policy.warnings)
    travel = travel_from(options, StraightLine())
    roles = GivenRoles(policy.role_notation, policy.role_guard)
    predicates = _predicates(policy, options.get("predicates") or {}, warnings)
    staff = staff or read_staff(policy, options)
    resources = _source(policy, "resources", options.get("resources"), policy.listed_attributes)
    catalogue = _catalogue(policy, resources)
    world = World(predicates, travel, roles, _tree(policy, resources, catalogue), policy.layouts["users"].pace)
    warnings += [*staff.warnings, *(resources.table.warnings if resources else ())]
    on_decision = options.get("on_decision")
    if on_decision is not None and not callable(on_decision):
        raise RequestError("`on_decision` must be a function")
    state = State(
        policy=policy,
        conditions=Questions(policy),
        users=staff.directory,
        memberships=staff.memberships,
        catalogue=catalogue,
        known_resources=_with_those_named(catalogue, policy),
        world=world,
        warnings=tuple(warnings),
        index=RuleIndex(policy, Compiler()),
        shapes=Shapes(policy),
        on_decision=on_decision,
    )
    return Engine(state)


def read_staff(policy: Policy, options: LoadOptions) -> Staff:
    users = _source(policy, "users", options.get("users"), policy.attributes_of(Scope.USER))
    links = _source(policy, "memberships", options.get("memberships"), ())
    if users is None and links is None:
        return Staff(None, {}, [])
    from uphi_policy.directory.loading import load_directory

    directory, memberships = load_directory(policy, users, links)
    return Staff(
        directory, memberships, [each for source in (users, links) if source for each in source.table.warnings]
    )


def _catalogue(policy: Policy, resources: Source | None) -> Catalogue:
    if resources is None:
        return {}
    from uphi_policy.directory.catalogue import load_catalogue

    return load_catalogue(policy, resources)


def _tree(policy: Policy, resources: Source | None, catalogue: Catalogue) -> Tree | NoTree:
    if not (policy.nesting.parents or policy.reads_lineage):
        return NoTree()
    if resources is None:
        from uphi_policy.directory.tree import Tree

        return Tree(policy)
    from uphi_policy.directory.links import load_tree

    return load_tree(policy, resources, catalogue)


def _with_those_named(catalogue: Catalogue, policy: Policy) -> Catalogue:
    pairs = (pair for rule in policy.rules for pair in product(rule.target.types or (), rule.target.ids or ()))
    named: Catalogue = {f"{kind}:{name}": (kind, name, NOTHING) for kind, name in pairs}
    return named | catalogue if named else catalogue


def _source(policy: Policy, kind: str, given: Rows | None, attributes: Sequence[Attribute]) -> Source | None:
    rows = policy.data_files.get(kind) if given is None else given
    if rows is None:
        return None
    from uphi_policy.inputs import sources

    return sources.read_source(rows, policy.layouts[kind], attributes)


def _predicates(
    policy: Policy, given: Mapping[str, Callable[..., object]], warnings: list[Diagnostic]
) -> dict[str, Callable[..., object]]:
    if not isinstance(given, Mapping) or not all(map(callable, given.values())):
        raise RequestError("`predicates` maps names to functions")
    functions = {str(name).upper(): function for name, function in given.items()}
    for name in functions.keys() - policy.predicates.keys():
        help = did_you_mean(name, policy.predicates) or f"declare it: `predicate {name}(text)`"
        raise RequestError(f"the policy declares no predicate {code(name)}", help=help)
    for name, predicate in policy.predicates.items():
        if name not in functions:
            message = f"no function is given for {code(predicate.name)}, so its terms are unknown"
            warnings.append(
                Diagnostic(message, predicate.span, "an application passes it to `uphi.load` in `predicates`")
            )
    return functions
