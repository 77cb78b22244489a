title: nbrank
author: the nbrank contributors
copyright: "2026"
exclude_patterns: [_ext]

execute:
  timeout: 300
  run_in_temp: true
  stderr_output: warn # a stray warning in any cell fails the build
  show_tb: true

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

repository:
  url: ""

sphinx:
  local_extensions:
    book_setup: _ext
    notebook_download: _ext
  config:
    # Listed in full to leave out Thebe, whose script names another host and fails in the browser.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx.ext.autodoc
      - sphinx.ext.autosummary
      - sphinx.ext.mathjax
      - sphinx.ext.napoleon
      - sphinx-mathjax-offline
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_proof
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
      - book_setup
      - notebook_download
    language: en
    # Cells run while the page is read, so that {eval} can put their results into the prose.
    nb_execution_mode: inline
    nb_eval_name_regex: ".+"
    nb_merge_streams: true
    myst_heading_anchors: 3
    bibtex_reference_style: author_year_round
    bibtex_default_style: plain_with_initials
    default_role: literal
    # A reference into the package must resolve; a type named in a docstring need not.
    nitpicky: true
    nitpick_ignore_regex: [["py:.*", '(?!nbrank\.).*']]
    add_module_names: true
    autodoc_member_order: bysource
    autodoc_typehints: none
    autosummary_generate: false
    autodoc_preserve_defaults: true
    napoleon_google_docstring: false
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false # keeps "x, y" as one entry
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    copybutton_prompt_text: ">>> |\\.\\.\\. "
    copybutton_prompt_is_regexp: true
    html_favicon: _static/favicon.svg
    html_context:
      default_mode: light
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: [] # the sidebar has a search box already
      search_bar_text: Search the book
      show_toc_level: 1
      use_download_button: true
      use_fullscreen_button: false
