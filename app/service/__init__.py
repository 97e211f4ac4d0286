"""One function for each thing that a user can ask. Routes and commands both call these."""
