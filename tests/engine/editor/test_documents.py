"""Odd file names, and text in which only some line separators end a line."""

import asyncio
import re
import sys
from contextlib import asynccontextmanager
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lsprotocol import types
from pygls.lsp.client import LanguageClient

from uphi.editor.document import Document

NOT_LINE_ENDS = "\f\v\x85\u2028\u2029"
CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Editor:
    """One open file. It counts positions for itself, from its own copy of the text."""

    def __init__(self, uri, text, encoding):
        self.uri, self.text, self.encoding = uri, text, encoding
        self.file = types.TextDocumentIdentifier(uri)
        self.client, self.published = LanguageClient("test", "1"), asyncio.Queue()
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: self.published.put_nowait(params))

    def range_of(self, word):
        start = self.text.rindex(word)
        return types.Range(*(position(self.text[:offset], self.encoding) for offset in (start, start + len(word))))

    def replace(self, old, new):
        change = types.TextDocumentContentChangePartial(self.range_of(old), new)
        self.text = new.join(self.text.rsplit(old, 1))
        file = types.VersionedTextDocumentIdentifier(2, self.uri)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(file, [change]))

    async def diagnostics(self):
        params = await self.published.get()
        assert params.uri == self.uri
        return list(params.diagnostics)

    async def definition(self, word):
        params = types.DefinitionParams(self.file, self.range_of(word).start)
        return await self.client.text_document_definition_async(params)

    async def formatting(self):
        params = types.DocumentFormattingParams(self.file, types.FormattingOptions(2, True))
        return list(await self.client.text_document_formatting_async(params))


def position(before, encoding):
    lines = re.split("\r\n|\r|\n", before)
    codec, size = CODECS[encoding]
    return types.Position(len(lines) - 1, len(lines[-1].encode(codec)) // size)


@asynccontextmanager
async def editing(uri, text, encoding="utf-16", python=("-m", "uphi")):
    editor = Editor(uri, text, encoding)
    client = editor.client
    await client.start_io(sys.executable, *python, "lsp")
    general = types.GeneralClientCapabilities(position_encodings=[encoding])
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities(general=general)))
    client.initialized(types.InitializedParams())
    client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "uphi", 1, text)))
    try:
        async with asyncio.timeout(120):
            yield editor
    finally:
        await client.shutdown_async(None)
        client.exit(None)
        await client.stop()


@pytest.mark.parametrize("name", ["my rules/a#1?.policy", "100%/a%20b.policy", "größe (1)/规则.policy"])
def test_answers_name_the_uri_that_the_editor_sent(tmp_path, name):
    # Not as Python would spell it.
    uri = f"{tmp_path.as_uri()}/" + re.sub("%..", lambda escape: escape[0].lower(), quote(name, safe="/()"))

    async def session():
        async with editing(uri, "role  A\npermit p: read on chart when IS(role, B)\n") as editor:
            assert [each.range for each in await editor.diagnostics()] == [editor.range_of("B")]
            editor.replace("B", "A")
            assert await editor.diagnostics() == []
            assert (await editor.definition("A")).uri == uri
            assert (await editor.formatting())[0].new_text.startswith("role A\n")
            editor.client.text_document_did_close(types.DidCloseTextDocumentParams(editor.file))
            assert await editor.diagnostics() == []

    asyncio.run(session())


@pytest.mark.parametrize(
    ("mark", "line_end", "encoding"), [("", "\n", "utf-16"), ("\ufeff", "\r\n", "utf-8"), ("", "\r", "utf-32")]
)
def test_only_the_protocols_line_ends_count(tmp_path, mark, line_end, encoding):
    lines = [f"role Nurse{NOT_LINE_ENDS}", "# old", f'permit "é😀": read on chart{NOT_LINE_ENDS}when IS(role, X)']

    async def session():
        async with editing((tmp_path / "a.policy").as_uri(), mark + line_end.join(lines), encoding) as editor:
            assert [each.range for each in await editor.diagnostics()] == [editor.range_of("X")]
            editor.replace("X", "Nu")
            assert [each.range for each in await editor.diagnostics()] == [editor.range_of("Nu")]
            editor.replace("Nu", "Nurse")
            assert await editor.diagnostics() == []

            declared, used = editor.range_of("Nurse\f").start, editor.range_of("Nurse")
            assert (await editor.definition("Nurse")).range.start == declared
            hover = await editor.client.text_document_hover_async(types.HoverParams(editor.file, used.start))
            assert hover.contents.value == "IS(role, Nurse)"
            (item,) = await editor.client.text_document_completion_async(types.CompletionParams(editor.file, used.end))
            assert (item.label, item.text_edit.range) == ("Nurse", used)

            editor.replace("old", "new")
            (edit,) = await editor.formatting()
            formatted = ["role Nurse", "# new", 'permit "é😀": read on chart when IS(role, Nurse)', ""]
            assert (edit.range, edit.new_text) == (editor.range_of(editor.text), mark + line_end.join(formatted))
            editor.replace(editor.text, edit.new_text)
            assert await editor.formatting() == []

    asyncio.run(session())


def test_a_library_that_loads_finds_no_pipe_at_stdin(tmp_path, write):
    """On Windows, numpy's and scipy's would wait behind the thread that reads it."""
    program = """
import os
from uphi.cli import main
from uphi.editor import analysis
from uphi_grammar.source import Span

def analyse(path, read):
    is_null = os.path.samestat(os.fstat(0), os.stat(os.devnull))
    return analysis.Analysis([analysis.Problem(Span(read(path), 0, 0), "note", f"null: {is_null}")])

analysis.analyse = analyse
main()
"""

    async def session():
        async with editing((tmp_path / "a.policy").as_uri(), "", python=[str(write("spy.py", program))]) as editor:
            assert [each.message for each in await editor.diagnostics()] == ["null: True"]

    asyncio.run(session())


PIECES = st.lists(st.sampled_from(["a", "é", "😀", "\ufeff", "\x1c", "\n", "\r\n", "\ra", *NOT_LINE_ENDS])).map("".join)


@given(PIECES, PIECES, PIECES, PIECES, st.sampled_from(list(CODECS)))
def test_an_edit_replaces_exactly_its_range(before, old, after, new, encoding):
    where = types.Range(position(before, encoding), position(before + old, encoding))
    changed = Document(before + old + after, encoding).changed(types.TextDocumentContentChangePartial(where, new))
    assert changed.text == before + new + after


@pytest.mark.parametrize(("line", "expected"), [(0, "a!\r\nb"), (1, "a\r\nb!"), (2, "a\r\nb!")])
def test_a_position_past_an_end_means_that_end(line, expected):
    where = types.Range(types.Position(line, 9), types.Position(line, 9))
    assert Document("a\r\nb", "utf-16").changed(types.TextDocumentContentChangePartial(where, "!")).text == expected
