"""Scenarios, their runner and the result store."""
