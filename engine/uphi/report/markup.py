"""Pages are built as element trees, so text can never become markup."""

from xml.etree.ElementTree import Element, SubElement

from uphi_grammar.errors import printable

_COLOURS = 8  # in look.css


def colour_of(number: int) -> str:
    """The class for an event. They are numbered from 1."""
    return f"colour-{(number - 1) % _COLOURS}"


def add(parent: Element, tag: str, text: str = "", **attributes: object) -> Element:
    """`class_` is `class`, and `stroke_width` is `stroke-width`."""
    shown = {
        name.rstrip("_").replace("_", "-"): f"{v:.1f}" if isinstance(v, float) else str(v)
        for name, v in attributes.items()
    }
    element = SubElement(parent, tag, shown)
    element.text = printable(text)
    return element
