# Jupyter Book's settings. The title and authors are in data/report.yml.
author: ""
copyright: ""
execute:
  execute_notebooks: "off"  # papermill has already run them, for each stock
parse:
  myst_enable_extensions: [dollarmath]
latex:
  use_jupyterbook_latex: false
sphinx:
  extra_extensions: [analysis.build.jupyter_book]  # for a plain `jupyter-book build .`
  config:
    html_copy_source: false
    html_use_index: false
    html_show_copyright: false
    html_context: {default_mode: light}
    html_theme_options:
      search_bar_text: Search the report
      use_download_button: false
      footer_content_items: []
    language: en
    numfig_format: {figure: Figure %s, table: Table %s}
