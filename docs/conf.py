"""Sphinx settings for the manual."""

project = "chenint"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
exclude_patterns = ["_build"]
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
html_theme = "furo"
html_title = "chenint"
html_show_copyright = False


def _escape_bars(_app, _what, _name, _object, _options, lines):
    """In docstrings, bars are moduli, not reStructuredText's substitutions."""
    lines[:] = [line.replace("|", r"\|") for line in lines]


def setup(app):
    app.connect("autodoc-process-docstring", _escape_bars)
