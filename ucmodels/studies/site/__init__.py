"""The book's own Sphinx extension, which `_config.yml` names: the claims' anchors, the search, and launch buttons."""

from typing import Any

from ucmodels.studies.site import anchors, launch, search


def setup(app: Any) -> None:
    app.connect("config-inited", launch.add_buttons)
    app.connect("doctree-read", anchors.mark_claims)
    app.connect("build-finished", search.write_index)
