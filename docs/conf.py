"""Sphinx settings."""

import sys
from importlib import metadata
from pathlib import Path

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS))

from reference import api_reference, command_reference, table_of_sets  # noqa: E402

project = "obspy-strain"
release = metadata.version(project)
extensions = ["myst_parser", "sphinx.ext.autodoc", "outputs"]
myst_enable_extensions = ["dollarmath"]
exclude_patterns = ["_build"]
default_role = "py:obj"
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
# These serve the layer above the media, not users.
INTERNAL = "elements, elements_of, spectra, static, earliest, sampler, derivatives, impulses"
autodoc_default_options = {"members": True, "exclude-members": INTERNAL}
autodoc_inherit_docstrings = False
add_module_names = False
toc_object_entries = False
html_show_copyright = False
html_theme = "furo"
html_title = project
html_static_path = ["_static"]
html_css_files = ["manual.css"]

(built := DOCS / "_build").mkdir(exist_ok=True)
(built / "api.txt").write_text(api_reference(), encoding="utf-8")
(built / "commands.txt").write_text(command_reference(), encoding="utf-8")
(built / "sets.txt").write_text(table_of_sets(), encoding="utf-8")
