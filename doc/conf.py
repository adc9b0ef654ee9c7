import warnings

import otvisens

project = "otvisens"
release = otvisens.__version__
copyright = "the otvisens developers, LGPL-3.0-or-later"
extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax", "numpydoc", "sphinx_gallery.gen_gallery"]
html_theme = "furo"
exclude_patterns = ["_build"]
default_role = "literal"

autodoc_default_options = {"members": True, "inherited-members": True}
autodoc_member_order = "alphabetical"
autodoc_typehints = "none"
numpydoc_show_class_members = False

QUESTIONS = ("matters", "enough_runs", "failed_runs", "limits", "measurements", "next_runs")
METHODS = ("boxplot", "regions", "tensor_train", "principal", "focal")
sphinx_gallery_conf = {
    "examples_dirs": "../python_examples",
    "gallery_dirs": "gallery",
    "subsection_order": [f"../python_examples/{name}" for name in ("tutorial", *QUESTIONS, *METHODS)],
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
}
warnings.filterwarnings("ignore", message=".*non-interactive.*")
