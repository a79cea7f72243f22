"""From an export's bytes to tidy rows: one row for each result, with its place in the file."""

from .export import Export, Reading, read_exports

__all__ = ["Export", "Reading", "read_exports"]
