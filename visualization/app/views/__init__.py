"""The tabs that show a run as a whole, one module each.

Start at `overview.py`.
"""
