"""Customers, the DSO and the market operator: their decisions and optimisation problems."""
