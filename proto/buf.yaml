version: v2
breaking:
  use: [PACKAGE]
