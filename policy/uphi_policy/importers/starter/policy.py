"""Puts the guesses together."""

from dataclasses import dataclass
from pathlib import Path

from uphi_grammar import printer
from uphi_grammar.errors import DataError, code, counted, did_you_mean, listing
from uphi_grammar.formatter import format_policy
from uphi_grammar.printer import quoted
from uphi_grammar.source import Source
from uphi_policy.directory.scopes import could_be_a_scope
from uphi_policy.importers.starter import blanks, leavers, tables, whereabouts
from uphi_policy.importers.starter.attributes import Typed, is_private, typed_columns
from uphi_policy.importers.starter.draft import Draft, Guess, checks, comment, doubts
from uphi_policy.importers.starter.identity import Identities, Identity
from uphi_policy.importers.starter.keycloak import Realm
from uphi_policy.importers.starter.roles import Roles, declarations, guess_roles, roles_in
from uphi_policy.inputs import headers
from uphi_policy.inputs.lines import without_blanks
from uphi_policy.inputs.records import Document
from uphi_policy.inputs.table import Column
from uphi_policy.model.layout import FIELDS
from uphi_policy.values.reading import is_blank

_HEAD = "# A starter policy. Try `uphi who`, `uphi check` and `uphi lint` on it, then make it yours."
_MOST_IN_A_LINK_TABLE = 5  # columns


@dataclass(frozen=True)
class Starter:
    text: str
    guesses: list[Guess]
    leaver: str | None  # the name of that condition, if it has one


def starter_policy(file: Path, path: str, id_column: str | None, roles_column: str | None) -> Starter:
    """`path` is the file as the policy should name it."""
    return _Starter(file, id_column, roles_column).write(path)


class _Starter:
    def __init__(self, file: Path, id_column: str | None, roles_column: str | None) -> None:
        self.draft = Draft()
        found = tables.find_table(file, [each for each in (id_column, roles_column) if each is not None], self.draft)
        self.realm = Realm.of(found.contents.data) if isinstance(found.contents, Document) else None
        self.blanks = blanks.markers(found.table.leaf_columns())
        self.whole_table = found.table
        self.summaries = set(blanks.summary_rows(found.table.columns)) if found.table.has_header else set()
        self.table = found.table.keeping([row for row in range(len(found.table)) if row not in self.summaries])
        self.all_columns = self.table.leaf_columns()
        for column in {*self.all_columns, *self.table.columns} if self.blanks else ():
            column.cells = [without_blanks(cell, frozenset(self.blanks)) for cell in column.cells]
        self.columns = tables.without_twins(self.all_columns)
        told_id = None if id_column is None else self._told(id_column, "--id")
        self.roles = self._roles(roles_column, [column for column in self.columns if column is not told_id])
        identities = Identities(self.table, self.columns, self.roles.columns if self.roles else [])
        self.identity = identities.told(told_id) if told_id else identities.guess("username" if self.realm else None)
        self.used = [*self.identity.columns, *(self.roles.columns if self.roles else ())]
        self.leaver: str | None = None

    def write(self, path: str) -> Starter:
        is_link = self.identity.is_a_link_table
        self._note_id("user" if is_link else "id")
        self._note_roles("role" if is_link else "roles")
        attributes = [] if is_link else self._attributes()
        self._note_markers()
        signs = leavers.signs_of_leaving(attributes)
        by_name = {each.name: each for each in (*attributes, *(sign.attribute for sign in signs))}
        head = f"{'memberships' if is_link else 'users'} {printer.quote(path)}"
        if is_link:
            self._refuse_scopes(head)
        has_lines = any(not line.startswith("#") for line in self.draft.block)
        holds_a_role = bool(self.roles and self.roles.held)
        sections = [
            [_HEAD, "# uphi: ignore-file unused (until rules read what it declares)"],
            [f"{head} {{", *self.draft.block, "}"] if has_lines else [*self.draft.block, head],
            self._zone(attributes),
            self._role_declarations(),
            [*map(str, by_name.values()), *self._left_out(attributes)],
            self._leavers(signs, by_name),
            [f'permit example: read on document "handbook" when {"HAS(role)" if holds_a_role else "TRUE"}'],
        ]
        text = "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"
        return Starter(format_policy(Source("<starter>", text)), self.draft.guesses, self.leaver)

    def _told(self, name: str, flag: str) -> Column:
        for column in self.columns:
            if headers.squeezed_key(column.header) == headers.squeezed_key(name):
                return column
        known = [column.header for column in self.columns if column.header]
        help = did_you_mean(name, known) or f"it has {listing([code(each) for each in known])}"
        raise DataError(f"there is no {self.table.column_noun} {code(name)}, for {flag}", self.table.name, help)

    def _roles(self, told: str | None, columns: list[Column]) -> Roles | None:
        if told is not None:
            return roles_in(self.table, [self._told(told, "--roles")])
        if self.realm and (found := self.realm.role_columns(columns)):
            return roles_in(self.table, found)
        return guess_roles(self.table, columns)

    def _line(self, field: str, columns: list[Column], modifiers: list[str]) -> str | None:
        """`None` where the headers say it all."""
        usual = FIELDS["memberships" if self.identity.is_a_link_table else "users"][field]
        going_by_it = [c for c in self.table.columns if headers.header_key(c.header) in usual]
        if not modifiers and [c.header for c in columns] == [c.header for c in going_by_it]:
            return None
        return " ".join([field, "from", ", ".join(quoted(column.header) for column in columns), *modifiers])

    def _note_id(self, field: str) -> None:
        identity = self.identity
        modifiers = ["digits"] if identity.needs_digits else []
        if identity.numbered:
            modifiers.append("numbered")
        text = f"{identity}{', with `7.0` as `7`' if identity.needs_digits else ''} (--id COLUMN overrides)"
        self.draft.note("id", text, identity.doubt, self._line(field, list(identity.columns), modifiers))

    def _note_roles(self, field: str) -> None:
        if (roles := self.roles) is None:
            self.draft.note("roles", "none (--roles COLUMN names them)")
            return
        names = listing([code(column.header) for column in roles.columns])
        text = f"{names}{', where a cell is one role' if roles.whole else ''} (--roles COLUMN overrides)"
        line = self._line(field, roles.columns, ["whole"] if roles.whole else [])
        doubt = doubts(roles.doubt, self.realm.doubt(self._client) if self.realm else None, self._scope_doubt(roles))
        self.draft.note("roles", text, doubt, line)

    @property
    def _client(self) -> str | None:
        header = self.roles.columns[0].header if self.roles else ""
        return header.removeprefix("clientRoles.") if header.startswith("clientRoles.") else None

    @property
    def _scopes(self) -> list[str]:
        return [each.header for each in self.columns if each not in self.used and could_be_a_scope(each.header)]

    def _scope_doubt(self, roles: Roles) -> str | None:
        is_narrow = len(self.columns) <= _MOST_IN_A_LINK_TABLE and not roles.whole and not self.identity.is_a_link_table
        scopes = [each for each in self._scopes if headers.says("(scope|tenant|org|project|workspace).*", each)]
        return f"each role holds everywhere, not only in its {code(scopes[0])}" if is_narrow and scopes else None

    def _refuse_scopes(self, head: str) -> None:
        if not self._scopes:
            return
        assert self.roles
        about_the_role = headers.words(self.roles.columns[0].header)[0]  # `GroupDN` beside `GroupName`
        if scopes := [each for each in self._scopes if headers.words(each)[0] != about_the_role]:
            message = f"{code(scopes[0])} could say where a role holds, and without it each would hold everywhere"
            lines = [line for line in self.draft.block if not line.startswith("#")]
            block = "  ".join([*lines, f"scope from {quoted(scopes[0])}"])
            help = f"if it does, start a policy with `{head} {{ {block} }}`; if not, write `unscoped` for the scope"
            raise DataError(message, self.table.name, help)
        self.draft.block.append("unscoped")

    def _attributes(self) -> list[Typed]:
        rest = [column for column in self.columns if column not in self.used]
        position, unreadable = whereabouts.guess_position(self.table, rest, self.draft)
        self.blanks += unreadable
        self.used += [c for c in rest if any(c is each or c.header.startswith(f"{each.header}.") for each in position)]
        whereabouts.guess_availability(self.table, rest, self.draft)
        return list(typed_columns(self.table, [c for c in rest if c not in self.used and not is_private(c)]))

    def _note_markers(self) -> None:
        if self.blanks:
            names = listing([code(each) for each in self.blanks], most=5)
            self.draft.note("blank", names, None, f"blank {', '.join(map(quoted, self.blanks))}")
        cells = [tables.find_column(self.whole_table, column.header) for column in self.identity.columns]
        of_summaries = Identity(tuple(filter(None, cells))).ids if self.summaries else []
        skipped = ["" if (name := of_summaries[row]) in self.blanks else name or "" for row in sorted(self.summaries)]
        nameless = self.identity.ids.count("")
        if skipped or nameless:
            texts = list(dict.fromkeys([*skipped, *([""] if nameless else [])]))
            text = listing([code(each) if each else "rows with no id" for each in texts], most=5)
            doubt = f"{counted(nameless, 'row')} with no id may be people" if nameless else None
            self.draft.note("skip", text, doubt, f"skip {', '.join(map(quoted, texts))}")

    def _zone(self, attributes: list[Typed]) -> list[str]:
        if not (timed := [code(each.column.header) for each in attributes if each.needs_a_zone]):
            return []
        doubt = f"the times of day in {listing(timed, most=3)} name no zone; if they are local, say where"
        self.draft.guesses.append(Guess("timezone", "UTC", doubt))
        return [*checks(doubt), '# timezone "America/Los_Angeles"']

    def _role_declarations(self) -> list[str]:
        if self.roles is None:
            return []
        juniors = self.realm.juniors(list(self.roles.held), self._client) if self.realm else {}
        lines = declarations(self.roles.held, juniors)
        if any(juniors.values()):
            self.draft.guesses.append(Guess("hierarchy", "the realm's composite roles and groups"))
        elif lines:
            lines.append("# role Senior >= Junior says that every Senior is a Junior.")
        return lines

    def _left_out(self, attributes: list[Typed]) -> list[str]:
        if self.identity.is_a_link_table:
            return []
        read = [*self.used, *(each.column for each in attributes)]
        is_available = any(guess.topic == "available" for guess in self.draft.guesses)
        rest = [
            column
            for column in self.all_columns
            if column not in read
            and not all(map(is_blank, column.cells))
            and not (is_available and headers.header_key(column.header) == "available")
        ]
        private = [code(column.header) for column in rest if is_private(column)]
        others = [code(column.header) for column in rest if not is_private(column) and column.header]
        if private:
            self.draft.guesses.append(Guess("left out", f"{listing(private, most=3)}: passwords or pictures"))
        if not others:
            return []
        why = "the header is taken, or the cells are of no one type"
        self.draft.guesses.append(Guess("left out", f"{listing(others, most=5)}: {why}"))
        return [comment(f"Left out, since {why}: {listing(others, most=30)}.")]

    def _leavers(self, signs: list[leavers.Sign], attributes: dict[str, Typed]) -> list[str]:
        if not signs:
            doubt = leavers.passed_over(attributes.values())
            self.draft.guesses.append(Guess("leavers", "no column shows any", doubt))
            return checks(doubt)
        self.leaver = name = "leaver" if "leaver" not in attributes else "is_a_leaver"
        condition, doubt = " | ".join(sign.condition for sign in signs), doubts(*(sign.doubt for sign in signs))
        self.draft.guesses.append(Guess("leavers", f"`{condition}`: neither admitted nor sent", doubt))
        ignored = "  # uphi: ignore blank-passes" if any(sign.spares_blanks for sign in signs) else ""
        return [
            "# Leavers are neither admitted nor sent.",
            *checks(doubt),
            f"condition {name} = {condition}",
            f"forbid leavers: * on * when {name}{ignored}",
            f"limit 0 when {name}",
        ]
