"""Set the regular pages of a report: paragraphs, fixed tables and rows of plots.

This reads the same HTML and CSS as WeasyPrint does, in a twentieth of the time, but knows only a small part of CSS and
only scripts that need no shaping. It raises `Unsupported` for all else, which WeasyPrint then lays out.
"""
