"""The import, against pycasbin itself."""

import itertools
import random

import casbin
import pytest

import uphi

ALLOW = "some(where (p.eft == allow))"
NO_DENY = "!some(where (p.eft == deny))"
REST = "r.obj == p.obj && r.act == p.act"
USERS = ["alice", "Alice", "bob smith", "user.x", "root"]
ROLES = ["admin", "Admin", "id", "a;b", "on"]
OBJECTS = ["data1", "data:2", "a/b", "group1", "group2"]
PATHS = ["/a", "/a/", "/a/1", "/a/1/b", "/ab", "/a.b", "/axb", "/a/1?x=/y", "/a?q", "/b/٣", "/b/é", "/a/1/b/2", "*"]
KEYS = {
    "keyMatch": ["/a", "/a/*", "/a*b", "*", "/a.b"],
    "keyMatch2": ["/a", "/a/*", "/a/:id", "/a/:id/b", "/a.b", "*", "/:x/:y/*", "/a|/ab"],
    "keyMatch3": ["/a/*", "/a/{id}", "/a/{id}/b", "/{x}b", "/a.b"],
    "keyMatch4": ["/a/*", "/a/{id}/b/{other}", "/a/{id}"],
    "keyMatch5": ["/a", "/a/*", "/a/{id}", "/a.b", "/a/{id}/*"],
    "regexMatch": ["/a", "^/a$", r"/b/\d+$", r"/b/[\w]", r"/a\Wb", "(/ab)|(/a/1$)", "/a/[^/]{1}$", r"/a\.b"],
}


def model(matcher, *, effect=ALLOW, fields="sub, obj, act", groupings=""):
    policy = fields + ", eft" * (effect != ALLOW)
    sections = {
        "request_definition": f"r = {fields}",
        "policy_definition": f"p = {policy}",
        "role_definition": groupings,
        "policy_effect": f"e = {effect}",
        "matchers": f"m = {matcher}",
    }
    return "\n\n".join(f"[{name}]\n{text}" for name, text in sections.items() if text)


RBAC = f"g(r.sub, p.sub) && {REST}"
DOMAINS = {"fields": "sub, dom, obj, act", "groupings": "g = _, _, _"}
MODELS = {
    "acl": model(f"r.sub == p.sub && {REST}"),
    "superuser": model(f'r.sub == p.sub && {REST} || r.sub == "root"'),
    "no resources": model("r.sub == p.sub && r.act == p.act", fields="sub, act"),
    "wildcards": model("r.sub == p.sub && (p.obj == 'group1' || p.obj == r.obj) && !(r.act != p.act)"),
    "rbac": model(RBAC, groupings="g = _, _"),
    "deny": model(RBAC + ' || r.sub == "root"', groupings="g = _, _", effect=f"{ALLOW} && {NO_DENY}"),
    "only deny": model(RBAC, groupings="g = _, _", effect=NO_DENY),
    "resource roles": model("g(r.sub, p.sub) && g2(r.obj, p.obj) && r.act == p.act", groupings="g = _, _\ng2 = _, _"),
    "domains": model(f"g(r.sub, p.sub, r.dom) && r.dom == p.dom && {REST}", **DOMAINS),
    "domains, deny": model(
        f"g(r.sub, p.sub, p.dom) && r.dom == p.dom && {REST}", effect=f"{ALLOW} && {NO_DENY}", **DOMAINS
    ),
    "domain patterns": model(f"g(r.sub, p.sub, r.dom) && keyMatch(r.dom, p.dom) && {REST}", **DOMAINS),
    **{
        f: model(f"g(r.sub, p.sub) && {f}(r.obj, p.obj) && regexMatch(r.act, p.act)", groupings="g = _, _")
        for f in KEYS
    },
}


def random_lines(name, rng):
    text, lines = MODELS[name], []
    domain = [["d1", "d2", "d*"]] * ("dom" in text)
    columns = [USERS + ROLES * ("g =" in text), *domain, *[KEYS.get(name, OBJECTS)] * ("obj" in text)]
    columns.append(["read", "write", *["(read)|(write)", "re"] * (name in KEYS)])
    columns += [["allow", "allow", "deny"]] * (", eft" in text)
    lines += [["p", *map(rng.choice, columns)] for _ in range(rng.randint(0, 14))]
    for _ in range(rng.randint(2, 10) * ("g =" in text)):
        above = rng.randrange(len(ROLES))
        lines.append(["g", rng.choice(USERS + ROLES[:above]), ROLES[above], *map(rng.choice, domain)])
    for above in [rng.choice([3, 4]) for _ in range(4 * ("g2" in text))]:
        lines.append(["g2", rng.choice(OBJECTS[:above]), OBJECTS[above]])
    return "".join(dict.fromkeys(", ".join(line) + "\n" for line in lines))


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("seed", range(6))
def test_against_pycasbin(cli, write, name, seed):
    files = write("model.conf", MODELS[name]), write("policy.csv", random_lines(name, random.Random(seed)))
    assert cli("import", "casbin", *files, "--out", "out", *["--roles-as-users"] * (seed % 2)).status == 0
    engine, enforcer = uphi.load("out/main.policy"), casbin.Enforcer(*map(str, files))
    domains = ["d1", "d2", "d3"] if "dom" in MODELS[name] else [None]
    for user, domain, thing, action in itertools.product(
        USERS + ROLES * (seed % 2), domains, PATHS if name in KEYS else OBJECTS, ["read", "write"]
    ):
        expected = enforcer.enforce(*filter(None, [user, domain, "obj" in MODELS[name] and thing, action]))
        subject = user if user in engine.users or name != "only deny" else {"id": user, "roles": []}
        assert engine.allows(subject, action, f"object:{thing}", {"domain": domain}) is expected, (
            user,
            domain,
            thing,
            action,
        )


def test_the_result_is_readable_and_overwrites_nothing(cli, write):
    lines = "p, admin, data1, read\np, admin, data1, write\np, bob, data2, read\ng, alice, admin\n"
    command = "import", "casbin", write("m.conf", MODELS["rbac"]), write("p.csv", lines), "--out", "out"
    assert cli(*command).status == 0
    assert write("out/x", "").with_name("main.policy").read_text().splitlines()[4:] == [
        "role admin",
        "",
        'permit rule1: read, write on object "data1" when IS(role, admin)',
        'permit rule2: read on object "data2" when IS(id, bob)',
    ]
    assert "already exists" in cli(*command).err


def test_a_distant_deny_is_kept(cli, write):
    chain = "".join(f"g, r{n}, r{n + 1}\n" for n in range(15))
    files = write("m.conf", MODELS["deny"]), write("p.csv", f"p, r0, d, read, allow\np, r15, d, read, deny\n{chain}")
    assert "pycasbin stops after 9" in cli("import", "casbin", *files, "--out", "out").err
    assert not uphi.load("out/main.policy").allows("r0", "read", "object:d")


@pytest.mark.parametrize(
    ("text", "lines", "named"),
    [
        (model(REST, effect="priority(p.eft) || deny"), "", "the effect `priority(p.eft) || deny`"),
        (model("ipMatch(r.sub, p.sub)"), "", "the function `ipMatch`"),
        (model("eval(p.sub) && r.obj == p.obj"), "", "the function `eval`"),
        (model("r.sub == r.obj.Owner"), "", "`r.obj.Owner`"),
        (model("r.sub.Age > 18"), "", "the matcher"),
        (model(REST, fields="sub, level, obj, act"), "", "the request field `level`"),
        (MODELS["keyMatch4"], "p, a, /{id}/{id}, read", "p.csv, line 1"),
        (MODELS["regexMatch"], r"p, a, (?=x)\b, read", "has no exact equal"),
        (MODELS["deny"], "p, a, b, read, Deny", "did you mean `deny`?"),
        (MODELS["rbac"], "\np, a, b", "has 3 fields, but this line has 2\n  --> p.csv, line 2"),
        (MODELS["rbac"], "g, a, b\ng, b, a", "form a cycle"),
    ],
    ids=range(11),
)
def test_what_is_refused_is_named(cli, write, tmp_path, text, lines, named):
    result = cli("import", "casbin", write("m.conf", text), write("p.csv", lines), "--out", "out")
    assert (result.status, (tmp_path / "out").exists()) == (2, False)
    assert named in result.err
