"""Rules that use the agents' rankings of each other and few distance questions."""
