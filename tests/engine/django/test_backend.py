import asyncio
import logging
import subprocess
import sys

import pytest
from django.contrib.auth import authenticate
from django.core.exceptions import ImproperlyConfigured
from django.db import connection, models, transaction
from django.test import override_settings

import django_site  # noqa: F401
import uphi
from uphi.django import Backend, decide, permitted
from waiting import wait_until

POLICY = """
role Viewer, Banned
role Editor >= Viewer
resource blog_post in blog
attribute resource.author: text optional
attribute is_staff: bool
attribute context.is_urgent: bool optional
permit read: view on blog_post when IS(role, Viewer in resource)
permit write: change, publish on blog_post when IS(role, Editor in resource) | IS(resource.author, user.id)
permit staff: * on blog_post when is_staff | context.is_urgent
forbid banned: * on * when IS(role, Banned in resource)
forbid pinned: delete on pinned_post
"""


class Base(models.Model):
    class Meta:
        abstract, app_label = True, "shop"


class Blog(Base):
    pass


class BlogPost(Base):
    blog, author = models.ForeignKey(Blog, models.CASCADE), models.ForeignKey("auth.User", models.CASCADE, null=True)

    class Meta(Base.Meta):
        permissions = (("publish", "Can publish"),)


class PinnedPost(BlogPost):
    class Meta(Base.Meta):
        abstract, proxy = False, True


class Member(Base):
    user, blog = models.ForeignKey("auth.User", models.CASCADE), models.ForeignKey(Blog, models.CASCADE)
    role = models.TextField()


def scoped_roles(user):
    return [(member.role, f"blog:{member.blog_id}") for member in user.member_set.all()]


@pytest.fixture(scope="module")
def users():
    from django.contrib.auth.models import Group, Permission, User
    from django.contrib.contenttypes.models import ContentType

    with connection.schema_editor() as editor:
        for model in (ContentType, Permission, Group, User, Blog, BlogPost, Member):
            editor.create_model(model)
    return User.objects


@pytest.fixture(autouse=True)
def site(write, users):
    backends = ["django.contrib.auth.backends.ModelBackend", "uphi.django.Backend"]
    own = {"UPHI_POLICY": write("a.policy", POLICY), "UPHI_ROLES": scoped_roles, "UPHI_OPTIONS": {"interval": 0.02}}
    with override_settings(AUTHENTICATION_BACKENDS=backends, **own), transaction.atomic():
        author = users.create(username="author")
        for n in (1, 2, 3):
            BlogPost.objects.create(id=n, blog=Blog.objects.create(id=n), author=author if n == 3 else None)
        yield
        transaction.set_rollback(True)


@pytest.fixture
def user(users):
    def user(*roles, **fields):
        new = users.create(username=f"user{users.count()}", **fields)
        for role, _, blog in (each.partition("@") for each in roles):
            new.member_set.create(role=role, blog_id=blog) if blog else new.groups.create(name=role)
        return new

    return user


def posts(user, permission):
    """The ids, on which the three ways to ask must agree."""
    every = BlogPost.objects.order_by("id")
    found = list(permitted(user, permission, every))
    assert found == [post for post in every if user.has_perm(permission, post)]
    assert found == [post for post in every if decide(user, permission, post)]
    return [post.id for post in found]


def test_groups_scoped_roles_and_the_users_own_attributes(user, users):
    assert posts(user("Viewer", "Banned@2"), "shop.view_blogpost") == [1, 3]
    assert posts(editor := user("Editor@2", "Accounting"), "shop.change_blogpost") == [2]
    assert posts(editor, "shop.publish") == posts(editor, "shop.publish_blogpost") == [2]
    assert posts(users.get(username="author"), "shop.change_blogpost") == [3]
    assert posts(user(is_staff=True), "shop.delete_blogpost") == [1, 2, 3]


def test_who_django_itself_decides_for(user):
    from django.contrib.auth.models import AnonymousUser

    assert posts(user("Banned", is_superuser=True), "shop.view_blogpost") == [1, 2, 3]
    assert posts(user("Viewer", is_active=False), "shop.view_blogpost") == []
    assert posts(AnonymousUser(), "shop.view_blogpost") == []
    assert authenticate(username="author", password="wrong") is None


def test_with_no_object_it_must_hold_for_all(user):
    assert user("Viewer").has_perm("shop.view_blogpost") and user("Editor").has_perm("shop.publish")
    assert not user("Viewer@1").has_perm("shop.view_blogpost")
    staff = user("Banned@1", is_staff=True)
    assert not staff.has_perm("shop.view_blogpost") and not staff.has_module_perms("shop")
    staff = user(is_staff=True)
    assert staff.has_module_perms("shop") and not staff.has_module_perms("auth")
    assert not any(map(staff.has_perm, ["shop.view_blog", "shop.nothing", "none.view_blogpost", "view"]))


def test_a_permission_of_something_else(user):
    staff, post = user(is_staff=True), BlogPost.objects.first()
    for permission in ("shop.delete_blog", "auth.delete_user", "delete_blogpost", "shop."):
        assert not staff.has_perm(permission, post)
        with pytest.raises(uphi.RequestError, match="`BlogPost`"):
            permitted(staff, permission, BlogPost)
    assert not staff.has_perm("shop.view_blogpost", "blog_post:1")
    assert not staff.has_perm("shop.delete_blogpost", PinnedPost.objects.first())


def test_a_context_and_reasons(user):
    someone, post = user(), BlogPost.objects.first()
    assert permitted(someone, "shop.view_blogpost", post.blog.blogpost_set, {"is_urgent": True}).count() == 1
    assert decide(someone, "shop.view_blogpost", post, {"is_urgent": True}).rules == ["staff"]
    assert "blog:1" in decide(user("Banned@1"), "shop.view_blogpost", post).reasons[0]


def test_roles_are_read_once_for_a_user_object(user):
    editor, post, asked = user(), BlogPost.objects.first(), []
    with override_settings(UPHI_ROLES=lambda user: asked.append(user) or ["Editor@blog:1"]):
        assert editor.has_perms(["shop.view_blogpost", "shop.change_blogpost"], post) and asked == [editor]


def test_async(user):
    viewer, post = user("Viewer"), BlogPost.objects.select_related("blog").first()
    assert viewer.has_perm("shop.view_blogpost", post)  # the other thread has no database
    assert asyncio.run(Backend().ahas_perm(viewer, "shop.view_blogpost", post))
    assert asyncio.run(Backend().ahas_module_perms(viewer, "shop"))


def test_it_reloads_and_keeps_the_last_good_policy(user, write, caplog):
    viewer = user("Viewer")
    assert posts(viewer, "shop.view_blogpost") == [1, 2, 3]
    write("a.policy", POLICY + 'forbid second: view on blog_post "2"')
    assert wait_until(lambda: permitted(viewer, "shop.view_blogpost", BlogPost).count() == 2)
    with caplog.at_level(logging.ERROR, "uphi"):
        write("a.policy", "permit")
        assert wait_until(lambda: "keeping the last good policy" in caplog.text)
    assert posts(viewer, "shop.view_blogpost") == [1, 3]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"UPHI_POLICY": None}, "set `UPHI_POLICY"),
        ({"UPHI_POLICY": "b.policy"}, "would hide `UPHI_ROLES`"),
        ({"UPHI_ROLES": "builtins.str"}, "must return a list"),
    ],
)
def test_settings_that_cannot_work(user, write, settings, cause):
    write("b.policy", 'users { roles from "groups.name" }' + POLICY)
    with override_settings(**settings), pytest.raises(ImproperlyConfigured, match=cause):
        user().has_perm("shop.view_blogpost", BlogPost.objects.first())


def test_a_models_file_can_import_it():
    subprocess.run([sys.executable, "-c", "from uphi.django import permitted"], check=True)
