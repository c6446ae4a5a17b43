"""Scenarios, the model that runs them, and their results."""
