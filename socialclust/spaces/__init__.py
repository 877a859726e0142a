"""The hidden truth: points, matrices and graphs, and their generators."""
