"""The commands put together, and errors as exit statuses."""

import io
import sys

import typer

from uphi.cli import access, assign, authoring, conditions, importing, review, serving, tokens
from uphi.cli.terminal import Exit, complain
from uphi_grammar.errors import Error, NoAnswerError
from uphi_policy.values import libraries

app = typer.Typer(
    help="Who qualifies, who may, who goes, and is the policy sound.",
    epilog="Exit status: 0 yes, 1 no, 2 bad input, 3 no answer.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(conditions.who)
app.command()(conditions.normalize)
app.command()(assign.assign)
app.command()(access.check)
app.command()(access.who_can)
app.command()(access.what_can)
app.command()(review.lint)
app.command()(review.diff)
app.command()(review.test)
app.command()(authoring.fmt)
app.command()(authoring.init)
app.command()(authoring.lsp)
app.command()(serving.serve)
app.command()(serving.audit)
app.command()(serving.backup)
app.add_typer(tokens.app, name="token")
app.add_typer(importing.app, name="import")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"uphi {libraries.version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", help="Show the version.", callback=_show_version, is_eager=True),
) -> None:
    pass


def _with_default_files(arguments: list[str]) -> list[str]:
    """typer has no option whose value may be left out, so `--csv` with no such file after it becomes `--csv -`."""
    endings = {"--csv": (".csv", ".txt"), "--geojson": (".geojson", ".json")}
    completed = []
    for argument, following in zip(arguments, [*arguments[1:], ""], strict=False):
        is_bare = argument in endings and following != "-" and not following.lower().endswith(endings[argument])
        completed += [argument, "-"] if is_bare else [argument]
    return completed


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no reason to fail
    try:
        app(_with_default_files(sys.argv[1:]), prog_name="uphi")
    except Error as error:
        complain(error.diagnostics, "error")
        sys.exit(Exit.NO_ANSWER if isinstance(error, NoAnswerError) else Exit.BAD_INPUT)
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        sys.exit(Exit.NO_ANSWER)  # Python's own 1 would read as "no"
