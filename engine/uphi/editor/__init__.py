"""The language server: the `lsp` extra."""
