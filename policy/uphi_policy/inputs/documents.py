"""JSON and YAML files."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from uphi_grammar.errors import DataError, code
from uphi_policy.inputs.text import read_text_file
from uphi_policy.values.libraries import require

YAML_SUFFIXES = (".yaml", ".yml")
JSON_LINES_SUFFIXES = (".jsonl", ".ndjson")
_NOT_SPACE = re.compile(r"\S")


def read_json(path: Path) -> Any:
    return parse_json(read_text_file(path).text, str(path))


def parse_json(text: str, name: str, *, several: bool = False) -> Any:
    """With `several`, values that follow one another, as in JSON Lines, are a list."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(mapping := dict(pairs)) < len(pairs):
            repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
            help = "programs disagree on which one counts; remove one, or join the two"
            raise DataError(f"an object has the key {code(repeated)} twice", name, help)
        return mapping

    decoder = json.JSONDecoder(object_pairs_hook=unique)
    try:
        return _values(decoder, text) if several else decoder.decode(text)
    except json.JSONDecodeError as error:
        place = f"{name}, line {error.lineno}, column {error.colno}"
        raise DataError(f"this is not JSON: {error.msg[:1].lower()}{error.msg[1:]}", place) from None
    except RecursionError:
        raise DataError("this JSON is nested too deeply", name) from None
    except ValueError:
        raise DataError("this JSON holds a number with too many digits", name) from None


def _values(decoder: json.JSONDecoder, text: str) -> Any:
    values, end = [], 0
    while start := _NOT_SPACE.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        values.append(value)
    if len(values) > 1:
        return [member for value in values for member in (value if isinstance(value, list) else [value])]
    return values[0] if values else decoder.decode(text)


def parse_yaml(text: str, name: str) -> Any:
    """Every scalar but null stays text, so that `007` and `no` are read by their attribute's type."""
    require("a YAML file", "yaml")
    import yaml

    class Loader(yaml.SafeLoader):
        yaml_implicit_resolvers = {  # noqa: RUF012 - PyYAML's own class-level table
            first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
            for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
        }

        def compose_node(self, parent: Any, index: Any) -> Any:
            event = self.peek_event()  # type: ignore[no-untyped-call]
            if getattr(event, "tag", None):  # YAML would drop the `!` of `needs: ! IS(role,Suspended)`
                place = f"{name}, line {event.start_mark.line + 1}"
                raise DataError("in YAML, a leading `!` is a tag", place, "put the value in quotes")
            return super().compose_node(parent, index)

        def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
            node = super().compose_mapping_node(anchor)
            seen = set()
            for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
                if key.value in seen:
                    raise DataError(
                        f"the key {code(key.value)} is here twice", f"{name}, line {key.start_mark.line + 1}"
                    )
                seen.add(key.value)
            return node

    try:
        return yaml.load(text, Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise DataError(f"this is not YAML: {error.problem}", name + line) from None
    except (yaml.YAMLError, ValueError) as error:
        raise DataError(f"this is not YAML: {str(error).splitlines()[0]}", name) from None
    except RecursionError:
        raise DataError("this YAML is nested too deeply", name) from None
