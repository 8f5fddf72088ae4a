"""Django's kinds of field, and the many ways to use a queryset."""

import pickle
from datetime import datetime
from uuid import uuid4

import pytest
from django.db import models, transaction
from django.test import override_settings

import uphi
from django_site import database


class Base(models.Model):
    class Meta:
        abstract, app_label = True, "shop"


class Live(models.Manager):
    def get_queryset(self):
        return super().get_queryset().filter(is_deleted=False)


class Aisle(Base):
    parent, code = models.ForeignKey("self", models.CASCADE, null=True), models.SlugField(unique=True)


class Item(Base):
    aisle = models.ForeignKey(Aisle, models.CASCADE, null=True)
    first_aisle = models.ForeignKey(Aisle, models.CASCADE, null=True, to_field="code", related_name="+")
    name, made = models.TextField(db_column="Name", default=""), models.DateTimeField(null=True)
    twice = models.GeneratedField(expression=models.F("id") * 2, output_field=models.IntegerField(), db_persist=True)
    similar, extra, photo = models.ManyToManyField("self"), models.JSONField(default=list), models.FileField()
    address = models.GenericIPAddressField(null=True)


class Label(Base):
    items, text, is_deleted = models.ManyToManyField(Item), models.TextField(), models.BooleanField(default=False)
    objects = Live()

    class Meta(Base.Meta):
        ordering = ("text",)


class Stock(Base):
    item, count = models.OneToOneField(Item, models.CASCADE), models.IntegerField()


class Medicine(Item):
    dose = models.IntegerField()


@pytest.fixture(scope="module")
def alias(new_url):
    with database(uuid4().hex, new_url(), [Aisle, Item, Label, Stock, Medicine]) as alias:
        Aisle.objects.using(alias).bulk_create(Aisle(n, n - 1 or None, f"a{n}") for n in (1, 2))
        first = Item.objects.using(alias).create(id=1, aisle_id=1, first_aisle_id="a2", name="100%")
        second = Medicine.objects.using(alias).create(id=2, aisle_id=2, name="b", dose=5)
        Medicine.objects.using(alias).create(id=3, name="c", dose=5).similar.add(first)
        Label.objects.using(alias).create(text="x").items.add(first)
        Label.objects.using(alias).create(text="x", is_deleted=True).items.add(second)
        Stock.objects.using(alias).create(item=first, count=3)
        yield alias


@pytest.fixture
def items(alias):
    with transaction.atomic(alias):
        yield Item.objects.using(alias).order_by("id")
        transaction.set_rollback(True, alias)


def listed(queryset, policy, user=None, kind="item"):
    """The ids, which must be those that `allows` gives."""
    engine, user = uphi.loads(policy), user or {"id": "u"}
    found = [row.pk for row in queryset.filter(engine.filter(user, "read", kind).to_django(queryset.model))]
    assert found == [row.pk for row in queryset if engine.allows(user, "read", row)]
    return found


def reading(declaration, condition):
    return f"attribute resource.{declaration}  permit p: read on item when {condition}"


AISLES = 'role Viewer  resource item in aisle  resource aisle in aisle from "parent"  permit p: read on item when '


@pytest.mark.parametrize(
    ("declaration", "condition", "ids"),
    [
        ("name: text", 'LIKE(resource.name, "*%")', [1]),
        ("pk: number", "resource.pk > 1", [2, 3]),
        ("twice: number", "resource.twice > 4", [3]),
        ("aisle_id: text optional", "!IS(resource.aisle_id, 1)", [2, 3]),
        ("first_aisle: text", "IS(resource.first_aisle, 2)", [1]),
        ("first_aisle.code: text", "IS(resource.first_aisle.code, a2)", [1]),
        ('labels: set from "label_set.text"', "!IS(resource.labels, x)", [2, 3]),
        ("similar: set", "IN(resource.similar, [1, 3])", [1, 3]),
        ("stock.count: number optional", "!(resource.stock.count > 5)", [1]),
        ("medicine.dose: number", "resource.medicine.dose == 5", [2, 3]),
    ],
)
def test_an_attribute(items, declaration, condition, ids):
    assert listed(items, reading(declaration, condition)) == ids


def test_ids_from_another_column(items):
    policy = 'resources { type = aisle  id from "code" }' + AISLES
    assert listed(items, policy + 'UNDER("aisle:a2")') == [2]
    assert listed(items, policy + '!UNDER("aisle:a1")') == [3]


def test_times_without_zones(items):
    with override_settings(USE_TZ=False):
        items.filter(id=1).update(made=datetime(2026, 1, 1, 12))
        policy = 'timezone "Asia/Tokyo"  ' + reading("made: date", "resource.made == 2026-01-01T03:00Z")
        assert listed(items, policy) == [1]


def test_a_subclass_has_the_forbids_and_the_parents_of_its_base(items):
    policy = f"""{AISLES} FALSE  attribute resource.dose: number
        permit q: read on medicine when resource.dose > 1  forbid f: read on item when UNDER("aisle:1")"""
    assert listed(Medicine.objects.using(items.db), policy, kind="medicine") == [3]


@pytest.mark.parametrize("sign", ["", "!"])
def test_more_scopes_than_a_statement_has_parameters(items, sign):
    user = {"id": "u", "roles": [f"Viewer@aisle:{n}" for n in range(2, 70_000)]}
    assert listed(items, f"{AISLES}{sign}IS(role, Viewer in resource)", user) == ([1, 3] if sign else [2])


def test_querysets(items):
    policy = f"""attribute resource.label_set.text: set  attribute resource.extra: set
        {AISLES} UNDER("aisle:1") & HAS(resource.label_set.text) & !IS(resource.extra, x)"""
    allowed = uphi.loads(policy).filter({"id": "u"}, "read", "item").to_django(Item)
    mine = items.filter(allowed)
    assert (mine.count(), mine.exists(), mine.aggregate(most=models.Max("id"))) == (1, True, {"most": 1})
    assert [item.id for item in items.filter(allowed | models.Q(name="c"))] == [1, 3]
    assert [aisle.id for aisle in Aisle.objects.using(items.db).filter(item__in=mine)] == [1]
    assert [item.id for item in items.filter(models.Exists(mine.filter(id=models.OuterRef("id") - 1)))] == [2]
    assert [bool(item.may) for item in items.annotate(may=allowed)] == [True, False, False]
    assert list(mine.annotate(labels=models.Count("label")).values_list("labels", flat=True)) == [1]
    assert [item.id for item in pickle.loads(pickle.dumps(mine)).all()] == [1]
    assert mine.update(name="new") == 1 and mine.delete()[1]["shop.Item"] == 1


@pytest.mark.parametrize(("name", "field"), [("address", "GenericIPAddressField"), ("photo", "FileField")])
def test_a_field_that_is_refused(name, field):
    allowed = uphi.loads(reading(f"{name}: text", f"HAS(resource.{name})")).filter({"id": "u"}, "read", "item")
    with pytest.raises(uphi.RequestError, match=f"`Item.{name}` is a `{field}`"):
        allowed.to_django(Item)


def test_another_model():
    allowed = uphi.loads("permit p: read on item").filter({"id": "u"}, "read", "item")
    with pytest.raises(uphi.RequestError, match="made for `Item`, and not for `Medicine`"):
        Medicine.objects.filter(allowed.to_django(Item))
    for thing in (Item(), Base, Item.objects.all()):
        with pytest.raises(uphi.RequestError, match="expected the class of a Django model"):
            allowed.to_django(thing)
    with pytest.raises(TypeError, match="to_django"):
        Item.objects.filter(allowed)
