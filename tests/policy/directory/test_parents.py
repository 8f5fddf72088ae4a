"""What a resource lies in, by a request and by the catalogue, and the attributes that come from there."""

import pytest

import uphi

POLICY = """
role Reader, Banned
resource page in space
resource space in space from "above"
resource space in site
attribute resource.space.owner: text optional
permit read: read on page, space when IS(role, Reader in resource)
forbid banned: read on * when IS(role, Banned in resource)
permit edit: edit on page when IS(id, resource.space.owner)
permit move: move on page
forbid theirs: move on page when IS(resource.space.owner, bob)
permit print: print on page
forbid vault: print on page when UNDER("space:1")
"""
ROWS = [
    {"type": "space", "id": 1, "above": None, "site": "a", "owner": "ann"},
    {"type": "space", "id": 2, "above": 1, "owner": "bob"},
    {"type": "space", "id": 3},
    {"type": "page", "id": 7, "space": 2, "owner": 1.5},
    {"type": "page", "id": 8},
]
ANN = {"id": "ann", "roles": ["Reader", "Banned@site:a"]}


def page(name, **more):
    return {"type": "page", "id": name, **more}


@pytest.mark.parametrize(
    ("resource", "actions"),
    [
        ("page:7", ""),
        ("page:8", "read move print"),
        ("page:9", ""),
        (page(7, space=None), ""),
        (page(7, space=3), "read move print"),
        (page(7, space=1), "edit move"),
        (page(7, space=4), ""),
        (page(9, space=None), "read move print"),
        (page(9, space=""), ""),
        (page(9, space={"id": 2}), ""),
        (page(9, space={"id": 2, "above": 3, "owner": "ann"}), "read edit move print"),
        (page(9, space={"id": 4, "above": None}), "move print"),
        (page(9, space={"id": 1, "above": 2}), "edit move"),
        (page(9, space={"type": "site", "id": 3}), ""),
        (page(7, **{"space.owner": "ann"}), "edit move"),
    ],
)
def test_the_request_speaks_first_and_then_the_catalogue(resource, actions):
    assert uphi.loads(POLICY, resources=ROWS).which_actions(ANN, resource) == actions.split()


@pytest.mark.parametrize(
    ("roles", "action", "resource", "reason"),
    [
        (["Reader@space:2"], "read", "page:7", "holds Reader in space:2, which holds page:7"),
        (["Reader@page:7"], "read", "page:7", "holds Reader in page:7"),
        (["Reader@space:3"], "read", "space:2", "holds Reader only in space:3, not in space:2, space:1 or site:a"),
        (
            ANN["roles"],
            "read",
            "page:9",
            "which site or space page:9 lies in is not known, and the user holds Banned in site:a",
        ),
        (
            [],
            "print",
            page(9, space={"id": 2, "above": 2}),
            "the parents of page:9 form a cycle, or go on for too long",
        ),
        ([], "print", "page:7", "page:7 lies in space:1"),
        ([], "edit", "page:9", "resource.space.owner is blank, or of the wrong type, or its parent is not known"),
    ],
)
def test_reasons(roles, action, resource, reason):
    (line,) = uphi.loads(POLICY, resources=ROWS).decide({"id": "u", "roles": roles}, action, resource).reasons
    assert line.partition(": ")[2] == reason


def test_reasons_are_of_the_request_as_it_was():
    resource = page(9, space={"id": 1, "above": None, "site": None})
    decision = uphi.loads(POLICY).decide(ANN, "print", resource)
    resource["space"]["id"] = 5
    assert decision.reasons == ["forbid `vault` applies: page:9 lies in space:1"]


def chain(length):
    return [{"type": "space", "id": n, "above": n - 1 or None, "site": None} for n in range(1, length + 1)]


def test_a_chain_has_a_limit():
    user = {"id": "u", "roles": ["Reader@space:1"]}
    engine = uphi.loads(POLICY, resources=chain(10_001)[::-1])
    assert engine.allows(user, "read", "space:10001") and not engine.allows(user, "read", page(1, space=10_001))
    with pytest.raises(uphi.DataError, match="`space:10002` lies more than 10,000 levels deep"):
        uphi.loads(POLICY, resources=chain(10_002))


@pytest.mark.parametrize(
    ("above", "message"),
    [
        (3, "space:1 -> space:3 -> space:2 -> space:1"),
        ({"id": 9, "above": 1}, "lie in each other"),
        ([2, 3], "one parent, not a list"),
    ],
)
def test_a_catalogue_with_a_bad_parent(above, message):
    first, *rest = chain(3)
    with pytest.raises(uphi.DataError, match=message):
        uphi.loads(POLICY, resources=[first | {"above": above}, *rest])


def test_two_ways_to_one_place_are_no_cycle():
    rows = [{"type": "space", "id": n, "above": n - 1 or None, "site": "a"} for n in (1, 2)]
    assert uphi.loads(POLICY, resources=rows).allows({"id": "u", "roles": ["Reader@site:a"]}, "read", "space:2")


def test_a_load_warns_of_what_it_leaves_unknown(tmp_path):
    (tmp_path / "spaces.csv").write_text("type,id,above,Site ID\nspace,1,,a\nspace,2,1.0,a\n")
    engine = uphi.loads(POLICY, resources=tmp_path / "spaces.csv")
    assert [(each.message, each.help) for each in engine.warnings] == [
        ("the parent `space:1.0` has no row, so what it lies in is unknown", "did you mean `space:1`?"),
        (
            "there is no column `site`, so which site each space lies in is unknown, unless a request says",
            'add it, even blank, or write `resource space in site from "Site ID"`',
        ),
    ]
    assert not engine.allows(ANN, "read", "space:1")


@pytest.mark.parametrize("scope", ["a", "Site:a"])
def test_a_load_warns_of_a_scope_that_no_term_can_look_at(scope):
    rows = [{"user": "u", "role": "Banned", "scope": each} for each in ("site:a", scope)]
    (warning,) = uphi.loads(POLICY, memberships=rows).warnings
    assert warning.message == f"`Banned@{scope}` counts nowhere" and "`site:a`" in warning.help


@pytest.mark.parametrize("site", ["7.0", "site:7", "7;8"])
def test_a_load_warns_of_a_mangled_id_that_needs_no_row(site):
    (warning,) = uphi.loads(POLICY, resources=[{"type": "space", "id": 1, "above": None, "site": site}]).warnings
    assert warning.message == f"the parent `site:{site}` has no row"


@pytest.mark.parametrize(
    "space", [[], [None], [{"sealed": False}], {"type": "page", "id": 1, "sealed": False}, True, 9]
)
@pytest.mark.parametrize("term", ["resource.space.sealed", "resource.sealed", "HAS(resource.space.tags)"])
def test_no_attribute_comes_through_a_parent_that_is_unknown(space, term):
    policy = f"""resource page in space  attribute resource.space.tags: set  attribute resource.space.sealed: bool
    attribute resource.sealed: bool optional from "space.sealed"
    permit p: read on page  forbid f: read on page when {term}"""
    rows = [page(1, space=1, sealed=False), {"type": "space", "id": 1, "sealed": False, "tags": []}]
    engine = uphi.loads(policy, resources=rows)
    assert engine.allows(ANN, "read", "page:1") and not engine.allows(ANN, "read", page(1, space=space, sealed=False))


@pytest.mark.parametrize("order", [1, -1])
def test_every_copy_of_a_parent_counts(order):
    copies = [{"id": 5, "above": above, "site": None} for above in (None, 1)][::order]
    engine = uphi.loads(POLICY + 'resource page in space from "also"', resources=ROWS)
    assert not engine.allows(ANN, "print", page(9, space=copies[0], also=copies[1]))


def test_a_place_from_the_data_is_read_as_one_in_the_policy():
    engine = uphi.loads(POLICY + "attribute no: set  forbid f: * on * when UNDER(user.no)", resources=ROWS)
    barred = ["space : 3", "3", "space:2"]
    assert [engine.allows(ANN | {"no": [each]}, "move", page(9, space=3)) for each in barred] == [False, False, True]


def test_a_block_and_a_from_serve_for_parents():
    policy = """resources { id from "key"  blank "-" }
    resource page in space from "meta.space_id"
    resource space in site
    attribute resource.site: text from "space.site"
    permit p: read on page when IS(resource.site, a) & !UNDER("space:2")"""
    rows = [{"type": "space", "key": n, "site": site} for n, site in enumerate("-aa")]
    engine = uphi.loads(policy, resources=rows)
    spaces = [0, 1, 2, {"key": 5, "site": "a"}, "-"]
    answers = [engine.allows(ANN, "read", {"type": "page", "key": 1, "meta": {"space_id": each}}) for each in spaces]
    assert answers == [False, True, False, True, False]


def test_an_attribute_can_be_set_by_its_name_in_a_test_and_a_command(write, cli):
    policy = """resources "r.json"  users "u.csv"  resource page in space  resource page in site from "site_id"
    attribute resource.sealed: bool from "space.sealed"  attribute resource.site: text from "Site"
    permit p: read on page, site when !resource.sealed & IS(resource.site, b)
    test t { allow u read "page:1" with resource.sealed = no, resource.site = b }"""
    write("r.json", [page(1, space=1, site_id="a"), {"type": "space", "id": 1, "sealed": True}])
    write("u.csv", "id\nu\n")
    assert uphi.load(write("a.policy", policy)).test()[0].passed
    settings = "--attr", "resource.sealed=no", "--attr", "resource.site=b"
    assert cli("check", "a.policy", "u", "read", "page:1", *settings).status == 0


def test_a_test_sets_parents():
    test = """test t {
      allow ann read "page:9" with resource.space = 5, resource.space.above = "", resource.space.site = b
      deny ann read "page:9" with resource.space = 5, resource.space.above = 1, resource.space.site = ""
      allow ann edit "page:9" with resource.space = 1
    }"""
    assert uphi.loads(POLICY + test, users=[ANN], resources=ROWS).test()[0].failures == []


def test_a_witness_is_nested_in_what_it_needs():
    before = uphi.loads(POLICY)
    (change,) = before.diff(uphi.loads(POLICY + 'forbid f: move on * when UNDER("site:z")')).changes
    assert change.witness.resource["space"]["site"] == "z" and "resource.space.site = z" in str(change.witness)


def test_lint_finds_a_place_that_nothing_puts_the_resource_in():
    findings = uphi.loads(POLICY + 'forbid typo: print on page when UNDER("spcae:1")').lint()
    (finding,) = [each for each in findings if each.code == "contradiction"]
    assert finding.message.endswith("no `resource` statement puts such a resource there")


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ('resource page in site from "space"', "page's parent `space` is declared twice"),
        ('resource page in site from "id"', "built in"),
        ('resource "a:b" in site', "cannot hold `:`"),
        ('condition c = UNDER("space")', "needs a type and an id"),
        ("condition c = IS(role, Reader in resource.site)", "declare it: `attribute resource.site: text`"),
        ("condition c = UNDER(role)", "needs text or a set"),
    ],
)
def test_mistakes(statement, message):
    with pytest.raises(uphi.PolicyError, match=message):
        uphi.loads(POLICY + statement)
