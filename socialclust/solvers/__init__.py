"""Full-information optimisation on plain arrays."""
