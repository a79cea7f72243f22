"""Polars, frame in and frame out: quality checks, runs, limits, rules, rolling uncertainty, operators."""
