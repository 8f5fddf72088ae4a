"""The compiled function, against `explain`, which reads each term the slow way."""

import enum
import math
import random
import uuid
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import uphi
from uphi.engine import state_of
from uphi_grammar.printer import quote
from uphi_policy.evaluation import compiler, syntax
from uphi_policy.evaluation.explain import explain
from uphi_policy.evaluation.facts import Facts
from world import ABOUT_REQUESTS, ABOUT_USERS, NOW, SCHEMA, conditions, random_user, requests

Word = enum.Enum("Word", {"east": "east", "two": 2})
ODD = [None, "", " ", " east ", "ea\u0301st", "a", "2", 2, 2.0, -2, 10**15, 2**53 + 1, math.nan, math.inf, True]
ODD += [Decimal(2), Word.east, Word.two, uuid.UUID(int=1), b"x", [], ["x", 2], [" nurse"], [[]], {"x"}, {}, object()]


@given(conditions(ABOUT_USERS | ABOUT_REQUESTS), requests, st.integers(0, 2**32), st.booleans())
def test_any_value_of_any_type(condition, request, seed, in_pieces):
    rng, state = random.Random(seed), state_of(uphi.loads(SCHEMA))
    formula = state.conditions.get(condition.text).formula
    with pytest.MonkeyPatch.context() as patch:
        if in_pieces:
            patch.setattr(compiler, "_WIDEST", 2)
            patch.setattr(compiler, "_MOST_INLINED", 0)
        tests = compiler.Compiler().is_true(formula), compiler.Compiler().is_false(formula)
    for number in range(20):
        parts = {"subject": random_user(number, rng), **request}
        spoilt = {
            scope: {name: rng.choice(ODD) if rng.random() < 0.3 else value for name, value in values.items()}
            for scope, values in parts.items()
        }
        facts = Facts(state.world, NOW.timestamp(), user_id="u0", listed={"ward": "west"}, **spoilt)
        holds = explain(formula, facts).holds
        assert [test(*facts) for test in tests] == [holds is True, holds is False]


HOSTILE = ["__import__('os')", '"); raise SystemExit #', "raw", "data_0", "value_0", "\\", "a\u2028b", "{0}", "None"]


@pytest.mark.parametrize("text", HOSTILE)
def test_names_and_values_stay_data(text, monkeypatch):
    compiled, compile_once = [], syntax._compiled
    monkeypatch.setattr(syntax, "_compiled", lambda *code: compiled.append(compile_once(*code)) or compiled[-1])
    name, path = quote(text), quote(f"context.{text}")
    rule = f"permit {name}: {name} on {name} {name} when IS(role, {name}) & IS({path}, {name})"
    engine, user = uphi.loads(f"role {name} attribute {path}: text {rule}"), {"id": text, "roles": [text]}
    answers = [engine.allows(user, text, {"type": text, "id": text}, {text: value}) for value in (text, "other")]
    assert answers == [True, False]
    assert compiled and not any(isinstance(constant, str) for code in compiled for constant in code.co_consts)


@pytest.mark.parametrize("join", ["|", "&"])
def test_ten_thousand_terms(join):
    declared = "".join(f"attribute context.a{n}: number\n" for n in range(10_000))
    engine = uphi.loads(f"{declared} permit p: r on c when " + join.join(f"context.a{n} > {n}" for n in range(10_000)))
    context = {f"a{n}": n + (join == "&") for n in range(9_999)}
    assert [engine.allows({"id": "u"}, "r", "c:1", context | {"a9999": last}) for last in (0, 10_000)] == [False, True]


def test_the_deepest_nesting():
    condition = "context.n > 0"
    for level in range(99):
        condition = f"context.n < 5 & ({condition})" if level % 2 else f"context.n < 0 | ({condition})"
    engine = uphi.loads(f"attribute context.n: number permit p: r on c when {condition}")
    assert [engine.decide({"id": "u"}, "r", "c:1", {"n": n}).allowed for n in (0, 1)] == [False, True]


def test_an_attribute_is_read_once_and_only_when_needed():
    read = []

    class Watched(dict):
        def get(self, key):
            read.append(key)
            return super().get(key)

    engine = uphi.loads(SCHEMA + "permit p: r on c when on_call & level > 5 | level < 2 | level == 3 | ward == east")
    assert engine.allows(Watched(id="u", roles=[], on_call=False, level=1), "r", "c:1")
    assert len(read) == len(set(read)) and "ward" not in read


def test_conditions_that_double_are_worked_out_once():
    asked = []
    doubling = "".join(f"condition c{n} = c{n - 1} & c{n - 1}\n" for n in range(1, 17))
    policy = f"predicate ON() condition c0 = ON()\n{doubling}permit p: r on c when c16"
    engine = uphi.loads(policy, predicates={"ON": lambda user: not asked.append(user)})
    assert engine.allows({"id": "u"}, "r", "c:1") and len(asked) < 50
    assert engine.decide({"id": "u"}, "r", "c:1").reasons == ["permit `p` holds: ON() is true"]
    assert list(engine.with_user({"id": "u"}).who("c16")) == ["u"] and len(asked) < 50
