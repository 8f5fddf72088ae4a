"""The import, against pycasbin itself."""

import itertools
import random
import re
from ipaddress import ip_network
from pathlib import Path

import casbin
import pytest
from casbin.util import glob_match

import uphi
from uphi_policy.importers.casbin import globs
from uphi_policy.values.patterns import compile_pattern

ALLOW = "some(where (p.eft == allow))"
NO_DENY = "!some(where (p.eft == deny))"
BOTH = f"{ALLOW} && {NO_DENY}"
REST = "r.obj == p.obj && r.act == p.act"
USERS = ["alice", "Alice", "bob smith", "user.x", "root", "admin@d1"]
ROLES = ["admin", "Admin", "id", "a;b", "in", "ops@example.org"]  # a member comes before its groups
OBJECTS = ["data1", "a:/*", "group1", "group2"]
ACTIONS = ["read", "on"]
PATHS = ["/a", "/a/", "/a/1", "/a/1/b", "/ab", "/a.b", "/axb", "/a/1?x=/y", "/a?q", "/b/٣", "/b/é", "/a/1/b/2", "*"]
KEYS = {
    "keyMatch": ["/a", "/a/*", "/a*b", "*", "/a.b"],
    "keyMatch2": ["/a", "/a/*", "/a/:id", "/a/:id/b", "/a.b", "*", "/:x/:y/*", "/a|/ab"],
    "keyMatch3": ["/a/*", "/a/{id}", "/a/{id}/b", "/{x}b", "/a.b"],
    "keyMatch4": ["/a/*", "/a/{id}/b/{other}", "/a/{id}"],
    "keyMatch5": ["/a", "/a/*", "/a/{id}", "/a.b", "/a/{id}/*"],
    "regexMatch": ["/a", "^/a$", r"/b/\d+$", r"/b/[\w]", r"/a\Wb", "(/ab)|(/a/1$)", "/a/[^/]{1}$", r"/a\.b", "/ab $"],
    "globMatch": ["/a", "/a/*", "/*.b", "*", "/*/b", "/a/**", "/a?b", "/b/[!a-z]", r"/a\?q", "/[]"],
}
NETWORKS = ["10.0.0.0/8", "10.1.2.3/20", "10.1.2.3", "2001:db8::/32", "::/0", "0.0.0.0/0", "*"]
ADDRESSES = ["10.1.2.3", "10.1.16.0", "192.0.2.1", "2001:DB8::1", "::1"]


def model(matcher, *, effect=ALLOW, fields="sub, obj, act", groupings=""):
    sections = {
        "request_definition": f"r = {fields}",
        "policy_definition": f"p = {fields}" if effect == ALLOW else f"p = {fields}, eft",
        "role_definition": groupings,
        "policy_effect": f"e = {effect}",
        "matchers": f"m = {matcher}",
    }
    return "\n\n".join(f"[{name}]\n{text}" for name, text in sections.items() if text)


def with_roles(matcher, *, second="", **settings):
    return model(matcher, groupings=f"g = _, _\n{second}", **settings)


def with_domains(matcher, *, second="", effect=BOTH):
    return model(matcher, effect=effect, fields="sub, dom, obj, act", groupings=f"g = _, _, _\n{second}")


RBAC = f"g(r.sub, p.sub) && {REST}"
IN_DOMAIN = f"g(r.sub, p.sub, r.dom) && {REST}"
MODELS = {
    "acl": model(f"r.sub == p.sub && {REST}"),
    "superuser": model(f'r.sub == p.sub && {REST} || r.sub == "root"'),
    "no resources": model("r.sub == p.sub && r.act == p.act", fields="sub, act"),
    "no subjects": model(REST, fields="obj, act"),
    "wildcards": model("r.sub == p.sub && (p.obj == 'group1' || p.obj == r.obj) && !(r.act != p.act)"),
    "words": model("r.sub == p.sub and not r.obj in ['data1'] or r.obj in ('group1', p.obj) and r.act == 'on'"),
    "rbac": with_roles(RBAC),
    "deny": with_roles(RBAC + ' || r.sub == "root"', effect=BOTH),
    "only deny": with_roles(RBAC, effect=NO_DENY.replace("p.eft", "p_eft")),
    "fixed roles": with_roles(f"({RBAC} || g(r.sub, 'Admin')) && !g(r.sub, 'in') || g(p.sub, 'id') && {REST}"),
    "resource roles": with_roles("g(r.sub, p.sub) && g2(r.obj, p.obj) && r.act == p.act", second="g2 = _, _"),
    "action roles": with_roles("g(r.sub, p.sub) && g2(r.act, p.act) && r.obj == p.obj", second="g2 = _, _"),
    "implied actions": with_roles("g(r.sub, p.sub) && (g2(p.act, r.act) || r.obj == p.obj)", second="g2 = _, _"),
    "networks": with_roles(f"{RBAC} && ipMatch(r.net, p.net)", fields="sub, obj, act, net", effect=BOTH),
    "domains": with_domains(f"{IN_DOMAIN} && r.dom == p.dom", effect=ALLOW),
    "domains, only deny": with_domains(f"{IN_DOMAIN} && r.dom == p.dom", effect=NO_DENY),
    "the line's domain": with_domains(f"g(r.sub, p.sub, p.dom) && (r.dom == p.dom || p.dom == '*') && {REST}"),
    "any domain": with_domains(IN_DOMAIN),
    "domain patterns": with_domains(f"{IN_DOMAIN} && keyMatch(r.dom, p.dom)"),
    "a global domain": with_domains(
        f"(g(r.sub, p.sub, r.dom) || g(r.sub, p.sub, '*')) && (p.dom == '*' || r.dom == p.dom) && {REST}"
    ),
    "global roles": with_domains(f"(g(r.sub, p.sub, r.dom) || g2(r.sub, p.sub)) && {REST}", second="g2 = _, _"),
    "resource roles in domains": with_domains(
        "g(r.sub, p.sub, r.dom) && g2(r.obj, p.obj, r.dom) && keyMatch(r.dom, p.dom)", second="g2 = _, _, _"
    ),
    **{f: with_roles(f"g(r.sub, p.sub) && {f}(r.obj, p.obj) && regexMatch(r.act, p.act)", effect=BOTH) for f in KEYS},
}


@pytest.fixture
def imported(cli, write):
    """The engine, pycasbin's, and the notes."""

    def run(text, lines, *flags):
        files = write("m.conf", text), write("p.csv", lines)
        result = cli("import", "casbin", *files, "--out", "out", *flags)
        assert result.status == 0, result.err
        engine = uphi.load("out/main.policy")
        assert not engine.warnings
        return engine, casbin.Enforcer(*map(str, files)), result.err

    return run


class World:
    """Random lines for one of the models, and every request."""

    def __init__(self, name, rng):
        self.text, self.rng = MODELS[name], rng
        self.fields = re.search(r"\br = (.*)", self.text)[1].split(", ")
        self.widths = {key: value.count("_") for key, value in re.findall(r"(?m)^(g2?) = (.*)", self.text)}
        self.in_lines = {
            "sub": USERS + ROLES * 2 if self.widths else USERS,
            "dom": ["d1", "d1", "d2", "*"],
            "obj": KEYS.get(name, OBJECTS),
            "act": [*ACTIONS, "(read)|(on)", "re"] if name in KEYS else ACTIONS,
            "net": NETWORKS,
        }
        self.in_requests = {"dom": ["d1", "d2", "new"], "obj": PATHS if name in KEYS else OBJECTS, "act": ACTIONS}
        self.in_requests["net"] = ADDRESSES

    def lines(self):
        columns = [self.in_lines[field] for field in self.fields]
        if ", eft" in self.text:
            columns.append(["allow", "allow", "allow", "deny"])
        lines = [["p", *map(self.rng.choice, columns)] for _ in range(self.rng.randint(0, 20))]
        lines += [self._link(grouping) for grouping in self.widths for _ in range(self.rng.randint(0, 12))]
        return "".join(dict.fromkeys(", ".join(line) + "\n" for line in lines))

    def _link(self, grouping):
        field = re.search(rf"\b{grouping}\([rp]\.(\w+)", self.text)[1]
        names = USERS + ROLES if field == "sub" else self.in_requests[field]
        above = self.rng.randrange(len(USERS) if field == "sub" else 1, len(names))
        link = [grouping, self.rng.choice(names[:above]), names[above]]
        return [*link, self.rng.choice(self.in_lines["dom"])] if self.widths[grouping] == 3 else link

    def compare(self, engine, enforcer, name, *subjects):
        fields = [field for field in self.fields if field != "sub"]
        for values in itertools.product(*map(self.in_requests.get, fields)):
            request = {"sub": name, **dict(zip(fields, values, strict=True))}
            expected = enforcer.enforce(*map(request.get, self.fields))
            context = {"domain": request.get("dom"), "net": request.get("net")}
            for subject in subjects:
                allowed = engine.allows(subject, request["act"], f"object:{request.get('obj')}", context)
                assert allowed is expected, (subject, request)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_against_pycasbin(imported, name, seed):
    world = World(name, random.Random(seed))
    flags, people = (["--roles-as-users"], USERS + ROLES) if seed % 2 else ([], USERS)
    engine, enforcer, _ = imported(world.text, world.lines(), *flags)
    for person in people:
        world.compare(engine, enforcer, person, person if person in engine.users else {"id": person, "roles": []})


@pytest.mark.parametrize("name", [name for name, text in MODELS.items() if "g =" in text and name not in KEYS])
@pytest.mark.parametrize("seed", range(4))
def test_roles_that_are_given_later(imported, name, seed):
    rng = random.Random(seed)
    world = World(name, rng)
    lines = world.lines()
    engine, enforcer, _ = imported(world.text, lines)
    # A role that no line names would meet the guard against misspelt ones; `admin@d1` is `admin` in `d1`.
    named = [name for pair in re.findall(r"(?m)^g, (.*?), (.*?)(?:,|$)", lines) for name in pair]
    named += re.findall(r"(?m)^p, (.*?),", lines)
    known = sorted(set(named) - {"admin@d1"})
    for newcomer in map(str, range(8)):
        roles = []
        for role in rng.sample(known, min(len(known), rng.randint(1, 3))):
            domains = [rng.choice(["d1", "d2", "new", "*"])] if world.widths["g"] == 3 else []
            enforcer.add_grouping_policy(newcomer, role, *domains)
            roles.append({"role": role, "scope": domains[0]} if domains and "@" in role else "@".join([role, *domains]))
        row = {"id": newcomer, "roles": roles}
        world.compare(engine.with_user(row), enforcer, newcomer, newcomer, row)


def test_every_short_glob():
    texts = ["".join(each) for length in range(4) for each in itertools.product("ab/-", repeat=length)]
    rng = random.Random(0)
    patterns = ["".join(each) for length in range(4) for each in itertools.product("*?/[]!a\\", repeat=length)]
    patterns += ["".join(rng.choices("**?//[[]]!^--ab.0\\", k=rng.randint(4, 8))) for _ in range(2000)]
    for glob in patterns:
        regex, plain = globs.as_regex(glob), globs.plain_text(glob)
        expected = [text for text in texts if glob_match(text, glob)]
        assert ([] if regex is None else list(filter(compile_pattern(regex), texts))) == expected, glob
        assert plain is None or (glob_match(plain, glob) and expected in ([], [plain])), glob


@pytest.mark.parametrize("network", ["10.1.2.3", "10.1.2.77/26", "10.0.0.0/9", "10.1.0.0/255.255.0.0", "0.0.0.0/0"])
def test_a_subject_that_is_an_address(imported, network):
    engine, enforcer, _ = imported(model(f"ipMatch(r.sub, p.sub) && {REST}"), f"p, {network}, d, read")
    edges = [int(ip_network(network, strict=False)[end]) + step for end in (0, -1) for step in (-1, 0, 1)]
    for address in [*(str(ip_network(edge % 2**32)[0]) for edge in edges), "::1"]:
        assert engine.allows({"id": address}, "read", "object:d") is enforcer.enforce(address, "d", "read")
    assert not engine.allows({"id": "10.1.2.064"}, "read", "object:d")


def test_what_is_no_address_does_not_get_past_a_deny(imported):
    text = model("ipMatch(r.ip, p.ip)", fields="sub, obj, act, ip", effect=NO_DENY)
    engine, _, _ = imported(text, "p, , , , 10.0.0.0/8, deny")
    addresses = ["192.0.2.1", "10.0.0.1", "::ffff:10.0.0.1", "010.0.0.1", None]
    allowed = [each for each in addresses if engine.allows({"id": "u"}, "read", "object:d", {"ip": each})]
    assert allowed == ["192.0.2.1"]


@pytest.mark.parametrize(
    ("fields", "attributes"),
    [
        ("who, path, method", "id, resource.id, action.name"),
        ("sub, method, obj", "id, action.name, resource.id"),
        ("tenant, action, resource, user", "context.domain, action.name, resource.id, id"),
        ("sub, resource, act, obj", "id, context.resource, action.name, resource.id"),
        ("dom, who, path, method, org", "context.domain, id, resource.id, action.name, context.org"),
    ],
)
def test_fields_of_any_name(imported, fields, attributes):
    matcher = " && ".join(f"r.{field} == p.{field}" for field in fields.split(", "))
    engine, _, _ = imported(model(matcher, fields=fields), f"p, {attributes}")
    context = {name: f"context.{name}" for name in ("domain", "resource", "org")}
    assert engine.allows("id", "action.name", "object:resource.id", context)
    assert engine.allows("id", "action.name", "object:resource.id") is ("context." not in attributes)


def test_two_fields_of_the_request_are_compared(imported):
    engine, _, notes = imported(model("r.owner == r.sub", fields="sub, obj, act, owner"), "")
    assert [engine.allows({"id": user}, "read", "object:d", {"owner": "ada"}) for user in ("ada", "bo")] == [
        True,
        False,
    ]
    assert "`owner` is `context.owner`" in notes


def test_any_field_may_be_the_domain(imported):
    text = model("g(r.sub, p.sub, r.repo) && r.act == p.act", fields="sub, act, repo", groupings="g = _, _, _")
    engine, _, _ = imported(text, "p, owner, push, *\ng, ada, owner, a")
    assert [engine.allows("ada", "push", f"object:{repo}") for repo in "ab"] == [True, False]


def test_an_empty_field_does_not_get_past_a_test_for_it(imported):
    engine, _, _ = imported(model("r.sub == p.sub && r.dom != ''", fields="sub, dom"), "p, ada, ")
    assert [engine.allows("ada", "read", "object:d", {"domain": each}) for each in ("d1", "")] == [True, False]


def test_a_pattern_that_is_never_reached_need_not_be_one(imported):
    engine, _, _ = imported(model("r.sub == p.sub && (p.act == '*' || regexMatch(r.act, p.act))"), "p, ada, d, *")
    assert engine.allows("ada", "read", "object:d")


def test_a_deny_holds_for_the_id_of_a_role(imported):
    engine, _, _ = imported(MODELS["only deny"], "p, ada, d, read, deny\ng, bo, ada")
    assert [engine.allows({"id": name, "roles": []}, "read", "object:d") for name in ("ada", "cy")] == [False, True]


def test_roles_with_an_at_sign(imported):
    lines = "p, admin, *, d, read, allow\np, admin@d1, *, d, on, allow\np, a@b, *, d, read, deny\ng, bo, a@b, d1"
    engine, _, notes = imported(MODELS["any domain"], lines)

    def may(*roles):
        subject = {"id": "cy", "roles": roles}
        return [(a, d) for a in ACTIONS for d in ("d1", "d2") if engine.allows(subject, a, "object:d", {"domain": d})]

    assert may("admin@d1") == [("read", "d1")]
    assert may({"role": "admin@d1_", "scope": "d2"}) == [("on", "d2")]
    assert may("admin@d1", "admin@d2", "a@b@d1") == [("read", "d2")]
    assert "`admin@d1` is called `admin@d1_`" in notes


@pytest.mark.parametrize("domain", ["r.dom", "p.dom"])
def test_tenants_with_the_same_lines_share_rules(imported, domain):
    tenants = [f"t{number}" for number in range(200)]
    lines = "".join(
        f"p, viewer, {each}, doc{n}, read\np, editor, {each}, doc{n}, on\n" for each in tenants for n in "12"
    )
    lines += "".join(f"g, editor, viewer, {each}\n" for each in tenants if each != "t8")
    lines += "".join(f"g, u{each}, editor, {each}\n" for each in tenants)
    text = with_domains(f"g(r.sub, p.sub, {domain}) && r.dom == p.dom && {REST}", effect=ALLOW)
    engine, _, notes = imported(text, lines)
    policy = Path("out/main.policy").read_text()
    assert (policy.count("permit"), policy.count("t199")) == (2, 2)
    assert "200 names with no members and no rules are users only" in notes
    subject = {"id": "cy", "roles": ["editor@t7", "editor@t8", "editor@new"]}
    for action, where in (("read", ["t7"]), ("on", ["t7", "t8"])):
        domains = [*tenants, "new"]
        assert [each for each in domains if engine.allows(subject, action, "object:doc1", {"domain": each})] == where


def test_the_result_is_readable_and_overwrites_nothing(imported, cli):
    imported(MODELS["rbac"], "p, admin, data1, read\np, admin, data1, write\np, bob, data2, read\ng, alice, admin\n")
    assert Path("out/main.policy").read_text().splitlines()[4:] == [
        "names exact",
        "role admin, bob",
        "role alice >= admin",
        "",
        'permit rule1: read, write on object "data1" when IS(role, admin)',
        'permit rule2: read on object "data2" when IS(role, bob) | IS(id, bob)',
    ]
    assert "already exists" in cli("import", "casbin", "m.conf", "p.csv", "--out", "out").err


def test_a_distant_deny_is_kept(imported):
    chain = "".join(f"g, r{n}, r{n + 1}\n" for n in range(15))
    engine, _, notes = imported(MODELS["deny"], f"p, r0, d, read, allow\np, r15, d, read, deny\n{chain}")
    assert "pycasbin stops after 9" in notes
    assert not engine.allows("r0", "read", "object:d")


@pytest.mark.parametrize(
    ("name", "lines", "note"),
    [
        ("deny", "p, a, /admin/*, read, deny", "`/admin/*` is not read as a pattern, nor was it in Casbin"),
        ("globMatch", "p, a, */*, read, allow\np, a, *.txt, read, allow", "line 2: pycasbin reads this glob"),
        ("networks", "p, a, d, read, 10.*, deny\np, a, d, on, *, deny", "line 1 and 1 more: no request matches"),
        ("domains", "g, ada, admin, *", "line 1: this link is plain text"),
    ],
)
def test_what_may_surprise_is_noted(imported, name, lines, note):
    assert note in imported(MODELS[name], lines)[2]


@pytest.mark.parametrize(
    ("text", "lines", "named"),
    [
        (model(REST, effect="priority(p.eft) || deny"), "", "the effect `priority(p.eft) || deny`"),
        (model("eval(p.sub) && r.obj == p.obj"), "", "the function `eval`"),
        (model("r.sub == r.obj.Owner"), "", "`r.obj.Owner`"),
        (model("r.sub.Age > 18"), "", "the matcher"),
        (model("r.obj in ('data1')"), "", "the matcher"),
        (model("r.sub == '!a'"), "", "the text `'!a'`"),
        (model("keyMatch(p.obj, r.obj)"), "", "the call `keyMatch(p.obj, r.obj)`"),
        (with_roles("g(p.sub, r.sub)"), "", "a subject must come first"),
        (with_roles("g(r.sub, p.sub, r.obj)"), "", "it takes 2 arguments"),
        (model(REST, fields="sub, dom, domain, obj, act"), "", "`dom` and `domain` are both `context.domain`"),
        (model(REST, fields="sub, obj, act, a-b"), "", "`a-b` cannot be a request field"),
        (model("ipMatch(r.sub, p.sub)"), "p, ::1, d, read", "`sub` is text"),
        (model("ipMatch(r.sub, p.sub)", effect=NO_DENY), "p, 10.0.0.0/8, d, read, deny", "`sub` is text"),
        (MODELS["networks"], "p, a, d, read, ::ffff:10.0.0.0/104, allow", "write it as IPv4"),
        (MODELS["keyMatch4"], "p, a, /{id}/{id}, read, allow", "p.csv, line 1"),
        (MODELS["regexMatch"], r"p, a, (?=x)\b, read, allow", "has no exact equal"),
        (MODELS["deny"], "p, a, b, read, Deny", "did you mean `deny`?"),
        (MODELS["rbac"], "\np, a, b", "has 3 fields, but this line has 2\n  --> p.csv, line 2"),
        (MODELS["rbac"], "g, a, b\ng, b, a", "form a cycle"),
    ],
    ids=itertools.count(),
)
def test_what_is_refused_is_named(cli, write, tmp_path, text, lines, named):
    result = cli("import", "casbin", write("m.conf", text), write("p.csv", lines), "--out", "out")
    assert (result.status, (tmp_path / "out").exists()) == (2, False)
    assert named in result.err
