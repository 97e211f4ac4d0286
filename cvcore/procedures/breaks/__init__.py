"""How many breaks a regression has, when they came, and what changed."""
