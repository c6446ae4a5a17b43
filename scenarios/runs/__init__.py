"""A whole run: every case and seed of a scenario, on all cores, joined in one result.

Start at `running.py`.
"""
