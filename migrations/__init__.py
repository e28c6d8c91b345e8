"""Alembic migrations, which `fabsched migrate` applies. Revisions count up: 0001, 0002 and on."""
