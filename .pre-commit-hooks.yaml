- id: uphi-lint
  name: uphi lint
  description: Find mistakes in uphi policies.
  entry: uphi lint --roots
  language: python
  files: \.policy$
  require_serial: true
- id: uphi-fmt
  name: uphi fmt
  description: Lay uphi policies out in the standard way.
  entry: uphi fmt
  language: python
  files: \.policy$
