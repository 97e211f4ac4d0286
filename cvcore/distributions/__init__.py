"""Null laws, one a module."""
