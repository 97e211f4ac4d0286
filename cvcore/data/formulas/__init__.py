"""The grammar of formulas and expressions, their values on a table, and their derivatives."""
