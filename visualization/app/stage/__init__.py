"""The agents on and beside the feeder: what passes between them, and why each acts as it does.

Start at `scenes.py`.
"""
