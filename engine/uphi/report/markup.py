"""Pages are built as element trees, so text can never become markup."""

from xml.etree.ElementTree import Element, SubElement

from uphi_grammar.errors import printable

COLOURS = ("#0b6bcb", "#1a7f37", "#8250df", "#b35900", "#0a7d85", "#a8326e", "#5b6b00", "#57606a")


def add(parent: Element, tag: str, text: str = "", **attributes: object) -> Element:
    """`class_` is `class`, and `stroke_width` is `stroke-width`."""
    shown = {
        name.rstrip("_").replace("_", "-"): f"{v:.1f}" if isinstance(v, float) else str(v)
        for name, v in attributes.items()
    }
    element = SubElement(parent, tag, shown)
    element.text = printable(text)
    return element
