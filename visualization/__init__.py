"""Charts, the HTML report and the browser app."""
