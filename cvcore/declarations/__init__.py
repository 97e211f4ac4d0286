"""Declarations of every law and test. Nothing here imports NumPy, so that help texts come at once."""
