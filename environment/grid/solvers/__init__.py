"""The arithmetic of power flows. Imported late, as it needs Numba or power-grid-model.

Start at `sweep.py`.
"""
