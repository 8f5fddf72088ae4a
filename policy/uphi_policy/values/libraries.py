"""The libraries that `uphi-slim` leaves out, and what to say when one is needed."""

import sys

from uphi_grammar.errors import Error, listing

_DISTRIBUTIONS = ("uphi", "uphi-slim")
_PACKAGES = {"pysat": "python-sat", "re2": "google-re2", "yaml": "pyyaml"}  # where it is not the module's name


class MissingLibrary(Error):
    pass


def require(feature: str, *modules: str) -> None:
    """Call it before importing them."""
    if missing := [_PACKAGES.get(module, module) for module in modules if not _is_installed(module)]:
        help = f"run `pip install {' '.join(missing)}`, or install the whole `uphi` in place of `uphi-slim`"
        raise MissingLibrary(f"{feature} needs {listing(missing)}, which `uphi-slim` leaves out", help=help)


def version() -> str:
    from importlib import metadata

    found = (each.version for name in _DISTRIBUTIONS for each in metadata.distributions(name=name))
    return next(found, "unknown")


def _is_installed(module: str) -> bool:
    if sys.modules.get(module):
        return True
    from importlib.util import find_spec

    try:
        return find_spec(module) is not None
    except ImportError:
        return False
