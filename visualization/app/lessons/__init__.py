"""Playing the regulator: lessons that end in a debrief, and a challenge that ends in a score.

Start at `lesson.py`.
"""
