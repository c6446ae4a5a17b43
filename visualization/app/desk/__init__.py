"""A visitor's own data: uploads, how they were read, and a tariff to edit and bill them under.

Start at `desk.py`.
"""
