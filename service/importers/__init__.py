"""Readers of users' data files: `sheets` for tables in text, and `grid` and `smt2020` on it."""
