"""The book's own Sphinx extension, which `_config.yml` names: the claims' anchors, the search, and launch buttons."""

from typing import Any

from ucmodels.studies.site import anchors, launch, search


def without_thebe(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book adds Thebe's constants twice, which is an error in every browser's console. No page uses Thebe."""
    scripts = context["script_files"]
    context["script_files"] = [own for own in scripts if "thebe" not in f"{own.filename}{own.attributes}".lower()]


def setup(app: Any) -> None:
    app.connect("config-inited", launch.add_buttons)
    app.connect("doctree-read", anchors.mark_claims)
    app.connect("html-page-context", without_thebe)
    app.connect("build-finished", search.write_index)
