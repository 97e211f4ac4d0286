"""Tests on data, one a module."""
