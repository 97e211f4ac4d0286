"""Alembic migrations of the store. They ship in the wheel and apply at start."""
