"""A committee from a fixed budget of questions."""
