"""Which of uphi's attributes each field of a Casbin request becomes."""

from collections.abc import Collection
from dataclasses import dataclass

from uphi_grammar.errors import DataError, code

SUBJECT, OBJECT, ACTION, DOMAIN = "id", "resource.id", "action.name", "context.domain"

# The first name of each wins over the others.
_NAMES = {
    SUBJECT: ("sub", "subject", "user"),
    OBJECT: ("obj", "object", "resource"),
    ACTION: ("act", "action"),
    DOMAIN: ("dom", "domain", "tenant"),
}


@dataclass(frozen=True)
class Field:
    name: str
    attribute: str
    is_address: bool  # of the type `ip`, not `text`

    @property
    def is_context(self) -> bool:
        return self.attribute.startswith("context.")

    @property
    def has_a_usual_name(self) -> bool:
        return self.name in _NAMES.get(self.attribute, ())

    @property
    def reference(self) -> str:
        """As a term's second argument."""
        return "user.id" if self.attribute == SUBJECT else self.attribute


def request_fields(names: list[str], addresses: Collection[str], place: str) -> list[Field]:
    """`addresses` are the names that only `ipMatch` reads."""
    attributes = _attributes(names)
    fields: dict[str, Field] = {}
    for name in names:
        attribute = attributes.get(name, f"context.{name}")
        if not name.isidentifier():
            raise DataError(f"{code(name)} cannot be a request field", place, "use letters, digits and `_`")
        if attribute in fields:
            message = f"the request fields {code(fields[attribute].name)} and {code(name)} are both {code(attribute)}"
            raise DataError(message, place, "rename one of them")
        is_address = name in addresses and attribute not in (SUBJECT, OBJECT, ACTION)
        fields[attribute] = Field(name, attribute, is_address)
    return list(fields.values())


def _attributes(names: list[str]) -> dict[str, str]:
    attributes = {}
    for attribute, usual in _NAMES.items():
        if found := [name for name in names if name in usual]:
            attributes[usual[0] if usual[0] in found else found[0]] = attribute
    others = [name for name in names if name not in attributes]
    missing = [attribute for attribute in (SUBJECT, OBJECT, ACTION) if attribute not in attributes.values()]
    return attributes | dict(zip(others, missing, strict=False))
