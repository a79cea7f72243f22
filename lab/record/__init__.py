"""The DuckDB record of one laboratory. All SQL lives in this package."""
