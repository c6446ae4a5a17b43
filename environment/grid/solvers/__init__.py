"""The arithmetic of power flows.

Start at `sweep.py`.
"""
