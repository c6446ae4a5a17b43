"""The `tarifflab` command: parse, call, print."""
