"""Frozen results, and their text, HTML, LaTeX, plots and citations."""
