"""The Language Server Protocol, over `analysis`."""

import asyncio
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import regex
from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.protocol import LanguageServerProtocol, lsp_method
from pygls.uris import to_fs_path

from uphi.editor import analysis
from uphi.editor.document import Document
from uphi.engine import Engine, policy_of
from uphi.workers.main import take_pipes
from uphi_grammar.errors import Error
from uphi_grammar.formatter import format_policy
from uphi_grammar.source import Source, Span
from uphi_policy.checking.loader import read_source, source_of
from uphi_policy.checking.roots import root_of
from uphi_policy.values.libraries import version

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


class _Protocol(LanguageServerProtocol):
    @lsp_method(types.TEXT_DOCUMENT_DID_CHANGE)
    def lsp_text_document__did_change(self, params: types.DidChangeTextDocumentParams) -> Generator[Any, Any, None]:
        """pygls would put an edit in the wrong line, so it is given the whole new text."""
        document = server.document(params.text_document.uri)
        for change in params.content_changes:
            document = document.changed(change)
        whole = types.DidChangeTextDocumentParams(
            params.text_document, [types.TextDocumentContentChangeWholeDocument(document.text)]
        )
        yield from super().lsp_text_document__did_change(whole)


class PolicyServer(LanguageServer):
    def __init__(self) -> None:
        super().__init__("uphi", version(), protocol_cls=_Protocol)
        self.uris: dict[Path, str] = {}  # as the editor spelt them, kept after it closes the file
        self.engines: dict[Path, Engine] = {}  # for each file, its last policy that had no errors
        self.checks: dict[Path, asyncio.Task[None]] = {}
        self._flagged: dict[Path, set[Path]] = {}  # for each root, the files that show its problems

    def start_io(self, stdin: BinaryIO | None = None, stdout: BinaryIO | None = None) -> None:
        """Like a worker, it loads libraries while a thread waits for the next message."""
        incoming, outgoing = take_pipes()
        super().start_io(stdin or incoming, stdout or outgoing)

    def document(self, uri: str) -> Document:
        return self._document_of(self.workspace.get_text_document(uri).source)

    def open_files(self) -> dict[Path, Document]:
        # The workspace's keys are unquoted, so they are not URIs.
        return {_path(each.uri): self._document_of(each.source) for each in self.workspace.text_documents.values()}

    def _document_of(self, text: str) -> Document:
        return Document(text, self.workspace.position_encoding or types.PositionEncodingKind.Utf16)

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
            return source_of(str(file), opened[file].text) if file in opened else read_source(file)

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
        return self.uris.get(path) or path.as_uri()

    def range_of(self, span: Span) -> types.Range:
        document = self.open_files().get(Path(span.source.name)) or self._document_of(span.source.text)
        return document.range_of(span)

    def cursor(self, uri: str, position: types.Position) -> tuple[str, int, int]:
        """The file, and the line and column from 1, in characters."""
        return str(_path(uri)), *self.document(uri).line_and_column(position)


server = PolicyServer()


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def changed(params: types.DidChangeTextDocumentParams) -> None:
    path = _path(params.text_document.uri)
    server.uris[path] = params.text_document.uri
    server.check_soon(path)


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
    uri = params.text_document.uri
    try:
        text = format_policy(_source(uri))
    except Error:  # the diagnostics say why
        return None
    return server.document(uri).edits_to(text)


async def _current_engine(uri: str) -> Engine | None:
    """Places in an older version of the text would point at the wrong thing."""
    engine, source = await server.engine_for(uri), _source(uri)
    known = policy_of(engine).documents if engine else ()
    return engine if any((each.name, each.text) == (source.name, source.text) for each in known) else None


def _source(uri: str) -> Source:
    return source_of(str(_path(uri)), server.document(uri).text)


def _path(uri: str) -> Path:
    return Path(to_fs_path(uri) or uri).resolve()
