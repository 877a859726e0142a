"""One module for each family of files. Every module here is imported to fill the registry."""
