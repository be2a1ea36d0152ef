title: Counting Lobsters with Pots
subtitle: Five studies of the southern rock lobster, rebuilt and explained
author: the Counting Lobsters with Pots contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, .pytest_cache]
bibtex_bibfiles: [chapters/references.bib]

execute:
  # `lobster build` runs the chapters itself. The stock cache would ignore changes to the data.
  execute_notebooks: force
  timeout: 3600
  stderr_output: remove-warn

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - lobster_analysis.book.extension
  config:
    add_module_names: false
    autodoc_typehints: none
    bibtex_default_style: surname_first
    bibtex_reference_style: round_brackets
    default_role: code
    html_context: {default_mode: auto}
    html_copy_source: false
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_static_path: [chapters/_static]
    html_theme_options:
      home_page_in_toc: true
      use_download_button: false
      navigation_with_keys: false
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    myst_heading_anchors: 2
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    nb_mime_priority_overrides: [[html, text/markdown, 5]]  # so that Sphinx numbers the tables
    nb_render_markdown_format: myst
    nitpick_ignore_regex: [["py:.*", ".*"]]  # types in docstrings are prose, not links
    numfig_format: {figure: "Figure\u00a0%s", table: "Table\u00a0%s", code-block: Listing %s, section: Section %s}
    templates_path: [chapters/_templates]
    # Quotation marks only: a user's "--" must not become a dash.
    smartquotes_action: q
