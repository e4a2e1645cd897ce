"""A fitted VAR and what follows from it."""
