"""The browser app. What draws or serves the page needs the `app` extra.

Start at `experiment.py`.
"""

SOURCE_VARIABLE = "TARIFFLAB_APP_SCENARIO"
"""Solara imports the page itself, so the environment tells it which scenario to open."""
