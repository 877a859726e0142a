"""Reading, storing, fetching and embedding real data."""
