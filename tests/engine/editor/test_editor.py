"""The language server, driven over stdio by pygls's client."""

import asyncio
import sys

from lsprotocol import types
from pygls.lsp.client import LanguageClient

MAIN = 'users "staff.csv"\nrole Nurse\nrole Matron >= Nurse\ninclude "rules.policy"\n'
RULES = 'condition senior = IS(role, Matron) | FALSE\npermit "😀": read on chart when senior & IS(role, Nurse)\n'


async def session(folder):
    client, published = LanguageClient("test", "1"), asyncio.Queue()
    client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: published.put_nowait(params))
    await client.start_io(sys.executable, "-m", "uphi", "lsp")
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    client.initialized(types.InitializedParams())
    uri = (folder / "rules.policy").as_uri()
    document = types.TextDocumentIdentifier(uri)

    async def type_in(text):
        change = types.TextDocumentContentChangeWholeDocument(text)
        client.text_document_did_change(
            types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(2, uri), [change])
        )
        return await diagnostics()

    async def diagnostics():
        while (params := await published.get()).uri != uri:
            pass
        return params.diagnostics

    try:
        client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "uphi", 1, RULES)))
        assert [(each.code, each.range.start.line) for each in await diagnostics()] == [
            ("dead-clause", 0),
            ("redundant", 1),
        ]

        hover = await client.text_document_hover_async(types.HoverParams(document, types.Position(1, 35)))
        assert hover.contents.value == "IS(role, Matron)\n\n2 of 3 people qualify: ann and bob"
        place = await client.text_document_definition_async(types.DefinitionParams(document, types.Position(0, 30)))
        assert (place.uri, place.range.start) == ((folder / "main.policy").as_uri(), types.Position(2, 5))

        (error,) = await type_in('permit "😀": read on chart when IS(role, Nurce)')
        assert (error.range.start.character, error.message) == (41, "there is no role `Nurce`\ndid you mean `Nurse`?")
        items = await client.text_document_completion_async(types.CompletionParams(document, types.Position(0, 43)))
        assert [(item.label, item.text_edit.range.start.character) for item in items] == [("Nurse", 41), ("Matron", 41)]

        assert not await type_in("permit p:read on chart when IS( role,Nurse )")
        (edit,) = await client.text_document_formatting_async(
            types.DocumentFormattingParams(document, types.FormattingOptions(2, True))
        )
        assert edit.new_text == "permit p: read on chart when IS(role, Nurse)\n"
    finally:
        await client.shutdown_async(None)
        client.exit(None)
        await client.stop()


def test_an_editing_session(write, tmp_path):
    write("staff.csv", "id,roles\nann,Matron\nbob,Matron\ncat,Nurse")
    write("main.policy", MAIN)
    write("rules.policy", RULES)
    asyncio.run(asyncio.wait_for(session(tmp_path.resolve()), 120))
