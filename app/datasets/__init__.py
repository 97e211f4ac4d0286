"""Reading users' files into tables, and turning formulas on a table into models."""
