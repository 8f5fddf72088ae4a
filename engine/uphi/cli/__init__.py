"""The `uphi` command."""

import sys

from uphi_policy.values.libraries import MissingLibrary, require


def main() -> None:
    try:
        require("the `uphi` command", "typer", "rich")
    except MissingLibrary as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    from uphi.cli.app import run

    run()
