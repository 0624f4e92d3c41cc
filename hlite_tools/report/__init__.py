"""One HTML file that shows a run, or two."""
