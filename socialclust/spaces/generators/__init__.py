"""Built-in generators. Every module here is imported to fill the registry."""
