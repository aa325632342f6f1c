"""One module a file format. docs/formats.md describes them."""
