"""Transforms, quadrature and root finding."""
