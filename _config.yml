title: Unit commitment, recomputed
author: The ucmodels contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "_build", "results"]

execute:
  execute_notebooks: "off"  # `ucmodels book` runs them with papermill, at the chosen profile

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

html:
  use_multitoc_numbering: false

launch_buttons:  # ucmodels.studies.site sets these where the repository is known
  binderhub_url: ""
  colab_url: ""

sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, ucmodels.studies.site]
  config:
    bibtex_reference_style: author_year
    myst_heading_anchors: 4
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_static_path: [book/_static]
    html_css_files: [book.css]
    autodoc_typehints: none
    autodoc_member_order: bysource
    autodoc_inherit_docstrings: false
    default_role: literal  # the docstrings mark names as Markdown does
    add_module_names: false
