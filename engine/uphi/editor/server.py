"""The Language Server Protocol, over `analysis`."""

import asyncio
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import regex
from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from uphi.editor import analysis
from uphi.engine import Engine, policy_of
from uphi_grammar.errors import Error
from uphi_grammar.formatter import format_policy
from uphi_grammar.source import Source, Span
from uphi_policy.checking.loader import read_source, source_of
from uphi_policy.checking.roots import root_of

_PAUSE = 0.15  # seconds without typing, before the policy is checked
_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}
_KINDS = {
    "role": types.CompletionItemKind.Class,
    "attribute": types.CompletionItemKind.Field,
    "predicate": types.CompletionItemKind.Function,
    "keyword": types.CompletionItemKind.Keyword,
}


class PolicyServer(LanguageServer):
    def __init__(self) -> None:
        super().__init__("uphi", version("uphi"))
        self.engines: dict[Path, Engine] = {}  # for each file, its last policy that had no errors
        self.checks: dict[Path, asyncio.Task[None]] = {}
        self._flagged: dict[Path, set[Path]] = {}  # for each root, the files that show its problems

    def open_files(self) -> dict[Path, tuple[str, str]]:
        return {_path(uri): (uri, document.source) for uri, document in self.workspace.text_documents.items()}

    def check_soon(self, path: Path) -> None:
        if path in self.checks:
            self.checks[path].cancel()
        self.checks[path] = asyncio.ensure_future(self._check(path))

    async def engine_for(self, uri: str) -> Engine | None:
        while (check := self.checks.get(_path(uri))) and not check.done():
            await asyncio.wait([check])
        return self.engines.get(_path(uri))

    async def _check(self, path: Path) -> None:
        await asyncio.sleep(_PAUSE)
        opened = self.open_files()

        def read(file: Path) -> Source:
            file = file.resolve()
            return source_of(str(file), opened[file][1]) if file in opened else read_source(file)

        root = await asyncio.to_thread(root_of, path, read)
        result = analysis.Analysis([])
        with suppress(Error):  # a closed file that is not on disk has nothing to show
            result = await asyncio.to_thread(analysis.analyse, root, read)
        if result.engine:
            self.engines |= {Path(source.name): result.engine for source in policy_of(result.engine).documents}
        by_file: dict[Path, list[types.Diagnostic]] = {file: [] for file in (path, *self._flagged.get(root, ()))}
        for problem in result.problems:
            severity, where = _SEVERITIES[problem.severity], self.range_of(problem.span)
            diagnostic = types.Diagnostic(where, problem.message, severity, problem.code, source="uphi")
            by_file.setdefault(Path(problem.span.source.name), []).append(diagnostic)
        self._flagged[root] = {file for file, diagnostics in by_file.items() if diagnostics}
        for file, diagnostics in by_file.items():
            self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(self.uri_of(file), diagnostics))

    def uri_of(self, path: Path) -> str:
        return self.open_files().get(path, (path.as_uri(),))[0]

    def range_of(self, span: Span) -> types.Range:
        def position(offset: int) -> types.Position:
            line, column = span.source.position(min(offset, len(span.source.text)))
            units = self.workspace.position_codec.client_num_units(span.source.lines[line - 1][: column - 1])
            return types.Position(line - 1, units)

        return types.Range(position(span.start), position(span.end))

    def cursor(self, uri: str, position: types.Position) -> tuple[str, int, int]:
        """The file, and the line and column from 1, in characters."""
        document = self.workspace.get_text_document(uri)
        found = document.position_codec.position_from_client_units(document.lines, position)
        return str(_path(uri)), found.line + 1, found.character + 1


server = PolicyServer()


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def changed(params: types.DidChangeTextDocumentParams) -> None:
    server.check_soon(_path(params.text_document.uri))


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["(", ","]))
async def complete(params: types.CompletionParams) -> list[types.CompletionItem]:
    uri = params.text_document.uri
    engine = server.engines.get(_path(uri)) or await server.engine_for(uri)
    source, (_, line, column) = _source(uri), server.cursor(uri, params.position)
    end = source.offset(line, column)
    before = source.text[end - column + 1 : end]
    # Editors end a word at `.`, so each item says how much it replaces.
    typed = server.range_of(Span(source, end - len(regex.split(r"[^\w.-]", before)[-1]), end))
    return [
        types.CompletionItem(
            word,
            kind=_KINDS.get(kind, types.CompletionItemKind.Value),
            detail=kind,
            text_edit=types.TextEdit(typed, word),
        )
        for word, kind in analysis.completions(policy_of(engine) if engine else None, before)
    ]


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
async def define(params: types.DefinitionParams) -> types.Location | None:
    engine = await _current_engine(params.text_document.uri)
    span = engine and analysis.definition(policy_of(engine), *server.cursor(params.text_document.uri, params.position))
    return types.Location(server.uri_of(Path(span.source.name)), server.range_of(span)) if span else None


@server.feature(types.TEXT_DOCUMENT_HOVER)
async def hover(params: types.HoverParams) -> types.Hover | None:
    if engine := await _current_engine(params.text_document.uri):
        cursor = server.cursor(params.text_document.uri, params.position)
        if text := await asyncio.to_thread(analysis.hover, engine, *cursor):
            return types.Hover(types.MarkupContent(types.MarkupKind.PlainText, text))
    return None


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
def reformat(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    source = _source(params.text_document.uri)
    try:
        text = format_policy(source)
    except Error:  # the diagnostics say why
        return None
    return [types.TextEdit(server.range_of(Span(source, 0, len(source.text))), text)] * (text != source.text)


async def _current_engine(uri: str) -> Engine | None:
    """Places in an older version of the text would point at the wrong thing."""
    engine, source = await server.engine_for(uri), _source(uri)
    known = policy_of(engine).documents if engine else ()
    return engine if any((each.name, each.text) == (source.name, source.text) for each in known) else None


def _source(uri: str) -> Source:
    return source_of(str(_path(uri)), server.workspace.get_text_document(uri).source)


def _path(uri: str) -> Path:
    return Path(to_fs_path(uri) or uri).resolve()
