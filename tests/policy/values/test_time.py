"""Time zones, hours, `today` and offsets, in every tool."""

import itertools
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

import uphi
from uphi.editor import analysis
from uphi.engine import policy_of
from uphi_policy.checking.loader import read_source
from uphi_policy.values.time import FromNow

BERLIN = 'timezone "Europe/Berlin"\nattribute due: date\nattribute shift: hours\n'


def holds(condition, now, head=BERLIN, **row):
    engine = uphi.loads(f"{head}\npermit p: read on doc when {condition}", users=[{"id": "u", **row}])
    answers = {
        "u" in engine.who(condition, now=now),
        engine.explain("u", condition, now=now).holds,
        engine.allows("u", "read", "doc:1", now=now),
        engine.allows(engine.user("u"), "read", "doc:1", now=now),
    }
    assert len(answers) == 1
    return answers.pop()


@pytest.mark.parametrize(
    ("condition", "now", "due"),
    [
        ("due == today", "2026-03-01T23:00Z", "2026-03-02"),
        ("due == today", "2026-03-02T23:59", "2026-03-02"),  # a `now` with no zone is local too
        ("due == now", "2026-07-01T10:00Z", "2026-07-01T12:00"),
        ("due == today + 30d", "2026-03-10T12:00Z", "2026-04-09"),  # a day of 23 hours lies between
        ("due == now + 30d", "2026-03-10T12:00", "2026-04-09T13:00"),
        ("due == now + 1mo", "2026-03-10T12:00", "2026-04-10T12:00"),
        ("due == today - 1mo", "2026-03-30T12:00", "2026-02-28"),
        ("due == today + 1y", "2024-02-29T12:00", "2025-02-28"),
        ("today - 2 weeks == due", "2026-11-01T12:00", "2026-10-18"),
        ("now < due & due < now + 1s", "2026-01-01", "2026-01-01T00:00:00.5"),
        ("due < now + 9000y & due > today - 9000y", "2026-01-01", "9999-12-31"),
        ("now >= 2027-01-01 & today == 2027-01-01 & !(now + 1d > 2027-01-02)", "2026-12-31T23:00Z", None),
    ],
)
def test_moments(condition, now, due):
    assert holds(condition, now, due=due)
    assert not holds(condition, datetime.fromisoformat(now) - timedelta(days=3), due=due) or "9000y" in condition


@pytest.mark.parametrize(
    ("shift", "within", "outside"),
    [  # 2 March is a Monday
        ("08:30-17:00", ["02T08:30", "08T16:59"], ["02T08:29", "02T17:00"]),
        ("Sun 22:00-06:00", ["01T22:00", "02T05:59"], ["01T05:00", "02T22:00"]),
        ("Fri-Mon 9am – 12pm", ["02T09:00", "07T11:59"], ["03T09:00", "07T12:00"]),
        ("monday, Thurs 8:00-9:00, 10:00-11:00, Sat 20:00-24:00", ["05T10:30", "07T23:59"], ["05T09:30", "07T08:30"]),
        ("Mon 08:00-12:00\r\nTue 13:00-00:00", ["02T08:00", "03T23:00"], ["02T13:00", "04T00:00"]),
        ('Mon 09:00-10:00 in "Asia/Tokyo"', ["02T01:00"], ["02T09:00"]),
        ("02:00-03:00", ["28T02:30"], ["29T01:59", "29T03:00"]),  # the 29th has no such hour
    ],
)
def test_hours(shift, within, outside):
    answers = [holds("DURING(shift)", f"2026-03-{now}", shift=shift) for now in within + outside]
    assert answers == [True] * len(within) + [False] * len(outside)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('timezone "Berlin"', "no time zone `Berlin`.*did you mean `Europe/Berlin`"),
        ('timezone "../../etc/passwd"', "no time zone"),
        ('timezone "UTC+2"', "name a city's zone"),
        ('timezone "UTC" timezone "UTC"', "declared twice"),
        ('hours h = "9-5"', "not hours"),
        ('hours h = "09:00-17:00 Mon-Fri"', "not hours"),
        ('hours h = "Mno 09:00-17:00"', "not a day"),
        ('hours h = "08:00-08:00"', "no time at all, or 24 hours"),
        ('hours h = "9:00-5:00"', "`17:00` for the afternoon"),
        ('hours h = "Mon 08:00-12:00; 13:00-17:00"', "daily, or on the days before"),
        ('hours h = "9:00-5pm"', "at one end only"),
        ('hours h = "09:00-25:00"', "not a time of day"),
        ('hours office = "09:00-17:00" condition c = DURING(ofice)', "did you mean `office`"),
        ('hours office = "09:00-17:00" condition c = office', r"write `DURING\(office\)`"),
        *[(f"{BERLIN}condition c = due > now{o}", "a space on each side") for o in ("+3d", " +3d", "+ 3d")],
        *[(f"{BERLIN}condition c = due > now{o}", "write `now - 3d`") for o in ("-3d", " -3d", "- 3d")],
        (BERLIN + "condition c = today-3d < due", "write `today - 3d`"),
        (BERLIN + "condition c = due + 3d < now", "an offset goes with `now` or `today`"),
        (BERLIN + "condition c = now < today", "both sides"),
        (BERLIN + "condition c = now < deu", "did you mean `due`"),
        (BERLIN + "condition c = DURING(due)", "needs hours"),
        (BERLIN + 'condition c = shift == "09:00-17:00"', "hours cannot be compared"),
        (BERLIN + "condition c = now < 2026-10-25T02:30", r"02:30:00\+02:00` or `2026-10-25T02:30:00\+01:00"),
    ],
)
def test_mistakes(text, said):
    with pytest.raises(uphi.PolicyError, match=f"(?s){said}"):
        uphi.loads(text)


def test_the_new_words_stay_free():
    policy = """attribute now: number attribute day: text predicate DURING(text) role hours, timezone
        condition c = now > 3 & IS(day, today) & DURING(x) & IS(role, hours) & day != -"""
    row = {"id": "u", "now": 4, "day": "today", "roles": ["hours"]}
    assert uphi.loads(policy, users=[row], predicates={"DURING": lambda *_: True}).qualifies("u", "c")


@pytest.mark.parametrize(
    ("condition", "dnf"),
    [
        ('DURING("Mon 09:00-12:00") & DURING("Tue-Fri 09:00-12:00")', "FALSE"),
        ('DURING("09:00-21:00") | DURING("21:00-09:00")', "TRUE"),
        ('DURING("Mon 09:00-12:00") & DURING("08:00-13:00")', 'DURING("Mon 09:00-12:00")'),
        ("now < 2027-01-01 & today >= 2027-01-01", "FALSE"),
        ("due > now + 30d & due >= today & due > now", "due > now + 30d"),
        ("due >= today & due < now", "due >= today & due < now"),
    ],
)
def test_normal_forms(cli, condition, dnf):
    assert uphi.loads(BERLIN).normalize(condition).dnf == cli("normalize", condition, "--json").json["dnf"] == dnf


TERMS = [
    'DURING("Mon-Fri 08:00-17:00")',
    'DURING("Mon-Sat 08:00-17:00")',
    'DURING("Sat 03:00-03:01") & due > now + 1w & due < now + 8d',
    "!DURING(shift)",
    "now < 2031-01-01",
    "today <= 2031-01-01",
    "due >= today",
    "due >= now",
]


@pytest.mark.parametrize("pair", list(itertools.combinations(TERMS, 2)), ids=str)
def test_diff_finds_a_time_at_which_policies_differ(pair):
    old, new = (uphi.loads(f"{BERLIN}permit p: read on doc when {term}") for term in pair)
    witnessed = [change for change in old.diff(new).changes if change.witness]
    assert witnessed or pair == ("due >= today", "due >= now")  # at midnight they do not
    for change in witnessed:
        w = change.witness
        answers = [each.with_user(w.user).allows(w.user["id"], w.action, w.resource, now=w.now) for each in (old, new)]
        assert answers == [change.kind == "lost", change.kind == "gained"]


def test_diff_sees_through_spelling_and_not_through_a_zone():
    def policy(condition, head=BERLIN):
        return uphi.loads(f"{head}permit p: read on doc when {condition}")

    assert policy("LAG(due, 1y) & now < 2031-01-01").diff(policy("now - 12mo > due & today < 2031-01-01")).equivalent
    for condition in ("DURING(shift)", "due < now", 'DURING("08:00-09:00")', "now < 2031-01-01"):
        assert not policy(condition).diff(policy(condition, BERLIN.replace("Berlin", "London"))).equivalent


def test_lint_knows_hours_and_blames_nobody_for_the_time_of_day():
    policy = """hours day = "07:00-19:00" hours night = "19:00-07:00" hours spare = "01:00-02:00"
        permit both: read on a when DURING(day) & DURING(night)
        permit own: read on b when DURING(shift) & due >= today"""
    users = [{"id": name, "shift": "Mon 03:00-03:01", "due": "2001-01-01"} for name in "ab"]
    assert [finding.code for finding in uphi.loads(BERLIN + policy, users=users).lint()] == ["unused", "contradiction"]


def test_times_are_shown_in_the_zone():
    policy = (
        BERLIN
        + """role Lead delegate Lead to TRUE for 8h permit p: sign on doc when IS(role, Lead)
        team t { task a: DURING(shift) grant read on doc for 1h }"""
    )
    engine = uphi.loads(policy, users=[{"id": "u", "shift": "13:00-15:00"}, {"id": "boss", "roles": ["Lead"]}])
    plan = engine.assign([{"id": "e", "team": "t"}], now="2026-07-01T12:00Z")
    assert "Issued 2026-07-01 14:00 CEST" in engine.to_html(plan)
    assert plan.to_dict()["issued_at"] == "2026-07-01T12:00:00Z"
    reasons = engine.with_plan(plan).decide("u", "read", "doc:1", now=plan.issued_at).reasons
    assert reasons[0].endswith("until 2026-07-01T15:00:00+02:00")
    detail = engine.explain("u", "DURING(shift)", now="2026-07-01T13:00Z").detail
    assert detail == "it is Wednesday 15:00 CEST, outside shift 13:00-15:00"
    lent = engine.with_delegation(
        uphi.Delegation("d", "boss", "u", "Lead", datetime(2026, 7, 1, 9), datetime(2026, 7, 1, 10))
    )
    assert [lent.allows("u", "sign", "doc:1", now=f"2026-07-01T{hour}:30Z") for hour in ("07", "09")] == [True, False]


moments = st.builds(
    FromNow.of,
    st.sampled_from([UTC, ZoneInfo("America/Santiago"), ZoneInfo("Australia/Lord_Howe")]),
    st.booleans(),
    st.sampled_from([1, -1]),
    st.sampled_from(
        ["0s", "1h", "23h", "24h", "25h", "1d", "2d", "27d", "28d", "31d", "32d", "1mo", "2mo", "1y", "366d"]
    ),
)


@given(moments, moments)
def test_what_the_prover_assumes_of_two_moments_holds_all_year(early, late):
    start = datetime(2024, 1, 1, tzinfo=UTC).timestamp()
    for now in (start + hours * 3600 for hours in range(0, 450 * 24, 7)):
        assert early.distance[0] <= early.at(now) - now <= early.distance[1]
        assert not early.always_before(late) or early.at(now) < late.at(now)


def test_the_editor_knows_hours_and_blocks(write):
    text = 'hours day = "07:00-19:00"\npermit p: read on doc when DURING(day) & now < 2999-01-01 & now < 3000-01-01'
    path = write("a.policy", text)
    result = analysis.analyse(path, read_source)
    policy = policy_of(result.engine)
    assert [problem.code for problem in result.problems] == ["redundant"]
    assert analysis.definition(policy, "a.policy", 2, 36).line == 1
    assert analysis.hover(result.engine, "a.policy", 2, 30) == "DURING(day) & now < 2999-01-01"
    assert {"day", "DURING", "today", "timezone", "memberships", "digits"} <= dict(
        analysis.completions(policy, "")
    ).keys()
