"""Answers as csv, txt, Markdown, LaTeX, HTML and xlsx."""
