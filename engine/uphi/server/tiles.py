"""Where the console's map gets its background."""

import re
from dataclasses import dataclass, field

from uphi_grammar.errors import RequestError

# The origin goes into a content security policy, so it may hold nothing but a host and a port.
_ADDRESS = re.compile(r"(https?://[A-Za-z0-9.-]+(?::([0-9]{1,5}))?)/\S*")
_LAST_PORT = 65535
_PLACEHOLDER = re.compile(r"{[^{}]*}")


@dataclass(frozen=True)
class Tiles:
    template: str = field(repr=False)  # it may hold a key
    origin: str

    @classmethod
    def at(cls, template: str) -> "Tiles":
        help = "write it as `https://HOST/{z}/{x}/{y}.png`"
        if "{s}" in template:
            help = "in place of `{s}`, write one of the subdomains, such as `a`"
        address = _ADDRESS.fullmatch(template)
        if not address or int(address[2] or 0) > _LAST_PORT:
            raise RequestError("this is not an http or https address with one host and no password", "--tiles", help)
        if set(_PLACEHOLDER.findall(template)) != {"{z}", "{x}", "{y}"}:
            raise RequestError("the address needs `{z}`, `{x}` and `{y}`, and takes no other", "--tiles", help)
        return cls(template, address[1])
