"""Each mistake gets a message, a place and help."""

import gc

import pytest

import uphi

HEAD = "role Surgeon\nattribute work: duration\nattribute ward: text\nattribute resource.ward: text\n"


def error_of(text):
    with pytest.raises(uphi.Error) as raised:
        uphi.loads(text)
    return raised.value


@pytest.mark.parametrize(
    ("text", "message", "underlined", "help"),
    [
        ("permti p: a on b", "or a new statement, found `permti`", "permti", "did you mean `permit`?"),
        ("condition c = ward = x", "a comparison such as `==`", "=", "did you mean `==`?"),
        ("condition c = TRUE && TRUE", "found `&&`", "&&", "write `&` or `and`"),
        ("condition c = (TRUE\nrole B", "expected `)`", "role", "the `(` at line 5, column 15 is still open"),
        ("condition c = TRUE &\nrole B", "this statement is unfinished", "&", "was read as a part of it"),
        ("role Ward Clerk", "found `Clerk`", "Clerk", "double quotes"),
        ('role "Ward', "this quote is never closed", '"', "on the same line"),
        ("condition c = IS(role,Surgoen)", "there is no role `Surgoen`", "Surgoen", "did you mean `Surgeon`?"),
        ("condition c = LAG(wrok,3y)", "there is no attribute `wrok`", "wrok", "did you mean `work`?"),
        ("condition c = LAG(work,5km)", "`5km` is not a duration", "5km", "`3y`"),
        ("condition c = LAG(work,3)", "`3` is not a duration", "3", "`duration in years`"),
        ("condition c = ward > 3", "`ward` is text", "ward", "only numbers, durations and dates"),
        ("condition c = Surgeon", "`Surgeon` is a role, not a condition", "Surgeon", "write `IS(role, Surgeon)`"),
        (
            "condition c = resource.ward != id",
            "`id` could be an attribute or a value",
            "id",
            '`user.id` for the attribute, or `"id"`',
        ),
        ("condition c = IS(ward, resorce.ward)", "could be an attribute or a value", "resorce.ward", "`resource.ward`"),
        ('condition c = MATCHES(ward, "(a)\\1")', "is not a regular expression", '"(a)\\1"', "RE2"),
        ("condition c = IN(ward, resource.ward)", "needs a list or a set", "resource.ward", "use `IS`"),
        ("condition c = LAGG(work, 3y)", "there is no predicate `LAGG`", "LAGG", "did you mean `LAG`?"),
        ("permit p: a on b when DIS(event) < 1km", "`event` is a site only in a task", "event", "declared site"),
        ("role surgeon", "role `surgeon` is declared twice", "surgeon", "first at <policy>:1:6"),
        ("role A >= B\nrole B >= A", "these roles form a cycle", None, "remove"),
        ("condition a = !a", "these conditions form a cycle: a -> a", "a", "remove"),
        ("attribute id: text", "`id` is built in", "id", "without declaring"),
        ("attribute x: string", "there is no type `string`", "string", "did you mean `text`?"),
        ("site s = (117, 36)", "latitude `117` is not between -90 and 90", "117", "swapped"),
        ("team t { task a: TRUE separate a, b }", "there is no task `b`", "b", "tasks of this team"),
        ("penalty 10", "`10` is not a duration", "10", "with its unit"),
        ("penalty -1min", "`-1min` is negative", "-1min", "with its unit"),
        ("attribute event.x: bool penalty 1h when event.x", "cannot ask `event.x`", None, "the task's condition"),
        ("condition far = DIS(event) > 1km penalty 1h when far", "cannot ask `DIS(event) > 1km`", None, "the task's"),
        ('users { speed from "By" { "Foot" = 0 } }', "`0` is not a speed", "0", "above 0"),
        ("limit -1", "`-1` is not a count", "-1", "`unlimited`"),
    ],
)
def test_a_mistake(text, message, underlined, help):
    error = error_of(HEAD + text)
    assert message in error.message
    assert help in error.help
    assert underlined in (None, error.place.source.text[error.place.start : error.place.end])


def test_it_reads_like_a_compiler():
    assert str(error_of("role 医生\ncondition c = IS(role,医生) & IS(role,医)")) == (
        "error: there is no role `医`\n"
        "  --> <policy>:2:37\n"
        "   2 | condition c = IS(role,医生) & IS(role,医)\n"
        "     |                                       ^^\n"
        "  help: did you mean `医生`?"
    )


def test_every_error_in_one_run_and_none_twice():
    error = error_of("attribute a: numbr\ncondition c = a > 1 & IS(role,X)\nlimit many when d\nrole R >= R")
    assert [diagnostic.place.line for diagnostic in error.diagnostics] == [1, 2, 3, 3, 4]


def test_includes(write):
    write("parts/roles.policy", 'role A\ninclude "more.policy"\nusers "staff.csv"')
    write("parts/more.policy", "role B >= A")
    write("parts/staff.csv", "id,roles\nann,B")
    main = write("main.policy", 'include "parts/roles.policy"\ninclude "parts/more.policy"')
    assert list(uphi.load(main).who("IS(role,A)")) == ["ann"]
    write("parts/more.policy", 'include "../main.policy"')
    with pytest.raises(uphi.PolicyError, match=r"forms a cycle\n  --> parts.more.policy:1:9"):
        uphi.load(main)


class TestLimits:
    def test_ten_thousand_terms(self):
        engine = uphi.loads("", users=[{"id": "u9999"}, {"id": "other"}])
        assert list(engine.who(" | ".join(f"id == u{n}" for n in range(10_000)))) == ["u9999"]

    def test_the_deepest_nesting_works_everywhere(self):
        text = "level > 0"
        for n in range(100):
            text = f"level > {n} {'&|'[n % 2]} ({text})"
        engine = uphi.loads("attribute level: number", users=[{"id": "u", "level": 500}])
        assert engine.qualifies("u", text) and engine.who(text) and engine.explain("u", text).holds
        assert engine.normalize(text).dnf == "level > 98"
        assert engine.assign([{"id": "e", "tasks": [{"id": "t", "needs": text}]}]).complete

    @pytest.mark.parametrize(
        "text",
        [
            "condition c = " + "!" * 101 + "TRUE",
            "condition c = " + "(" * 100_000,
            "condition c0 = TRUE\n" + "".join(f"condition c{n + 1} = c{n}\n" for n in range(2000)),
            "condition c0 = TRUE\n" + "".join(f"condition c{n + 1} = c{n} & c{n}\n" for n in range(45)),
            "#" * 16_000_001,
        ],
        ids=["negations", "brackets", "a chain of names", "doubling", "size"],
    )
    def test_past_a_limit(self, text):
        assert isinstance(error_of(text), uphi.LimitError)


def test_a_large_policy_that_fails_leaves_the_collector_running():
    with pytest.raises(uphi.PolicyError):
        uphi.loads("# a comment\n" * 20_000 + "permit")
    assert gc.isenabled()
