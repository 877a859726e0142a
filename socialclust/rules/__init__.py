"""The rule registry and the built-in rules. Every module here is imported to fill the registry."""
