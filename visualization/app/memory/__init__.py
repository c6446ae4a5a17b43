"""What outlasts a reload: the page's address, and what the server keeps for each browser.

Start at `address.py`.
"""
