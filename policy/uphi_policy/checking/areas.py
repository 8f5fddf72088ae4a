"""A region from a GeoJSON file: all of it, or the features with some properties."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from uphi_grammar import nodes, printer
from uphi_grammar.errors import DataError, Diagnostic, code, counted, did_you_mean, listing
from uphi_policy.checking.report import Mistake
from uphi_policy.inputs.documents import read_json
from uphi_policy.values.geo import GIVE_POLYGONS, Area
from uphi_policy.values.names import Names, clean
from uphi_policy.values.reading import read_text
from uphi_policy.values.units import BadValue


class _Feature(NamedTuple):
    properties: dict[str, str]
    geometry: Any


def read_area(node: nodes.GeoJson, path: Path, warnings: list[Diagnostic]) -> Area:
    try:
        features = list(_features(read_json(path)))
        for wanted in node.properties:
            features = _having(wanted, features, path)
        features = [feature for feature in features if feature.geometry is not None]
        area = Area.of([feature.geometry for feature in features])
    except (DataError, BadValue) as error:
        place = error.place if isinstance(error, DataError) else path
        raise Mistake(f"{place}: {error.message}", node.path.span, error.help) from None
    if not node.properties and (choice := _a_way_to_choose(features)):
        message = f"the {counted(len(features), 'feature')} of {path} are merged into one region"
        help = (
            f"for one of them, write `geojson({printer.quote(node.path.text)}, {choice})`; a list `[...]` takes several"
        )
        warnings.append(Diagnostic(message, node.span, help))
    return area


def _features(document: Any) -> Iterator[_Feature]:
    if isinstance(document, dict) and "geometryType" in document:
        raise BadValue("this is Esri's JSON, not GeoJSON", "export it as GeoJSON, or ask the server for `f=geojson`")
    if not isinstance(document, dict) or "type" not in document:
        raise BadValue("this is not GeoJSON", GIVE_POLYGONS)
    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise BadValue("this is not GeoJSON", GIVE_POLYGONS)
    for feature in features:
        given = feature.get("properties")
        properties = {"id": feature.get("id"), **(given if isinstance(given, dict) else {})}
        texts = {name: text for name, value in properties.items() if (text := _as_text(value))}
        yield _Feature(texts, feature.get("geometry", None if feature.get("type") == "Feature" else feature))


def _as_text(value: object) -> str | None:
    with suppress(BadValue):
        return read_text(value)
    return str(value).lower() if isinstance(value, (bool, float)) else None


def _having(wanted: nodes.Setting, features: list[_Feature], path: Path) -> list[_Feature]:
    names = Names(name for feature in features for name in feature.properties)
    if (name := names.find(wanted.name.text)) is None:
        help = _nearest(wanted.name.text, list(names))
        raise Mistake(f"no feature of {path} has a property {code(wanted.name.text)}", wanted.name.span, help)
    found = dict.fromkeys(feature.properties[name] for feature in features if name in feature.properties)
    words = wanted.value.items if isinstance(wanted.value, nodes.WordList) else (wanted.value,)
    for word in words:
        if clean(word.text) not in found:
            message = f"no feature of {path} has {code(word.text)} as its {code(name)}"
            raise Mistake(message, word.span, _nearest(word.text, list(found)))
    values = {clean(word.text) for word in words}
    return [feature for feature in features if feature.properties.get(name) in values]


def _nearest(text: str, known: list[str]) -> str:
    return did_you_mean(text, known) or f"they have {listing([code(each) for each in known]) or 'none'}"


def _a_way_to_choose(features: list[_Feature]) -> str | None:
    """A selector for the first feature, if properties tell it from another. Unnamed islands are one place."""
    first = features[0].properties
    telling = [name for name in first if any(other.properties.get(name) != first[name] for other in features)]
    name = min(telling, key=lambda name: ("name" not in name.lower(), not first[name][0].isalpha()), default=None)
    return None if name is None else f"{printer.name(name)} = {printer.quote(first[name])}"
