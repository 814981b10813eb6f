# `lvlib build` reads this section itself, and hands the rest to Jupyter Book.
lvlib:
  repository: ""  # owner/name on GitHub; if empty, GITHUB_REPOSITORY or the git remote
  branch: main
  slowest_first: [forecast, fitting, konpola, elsayed, mohammed, ayadi]
  readme_picture: docs/verdicts.svg  # the front page's picture, copied there by --accept
  front_finding: In our backtest on real counts, no paper's model forecasts better than a damped trend of the last week, and nor does textbook SIR. Most of the trend's lead comes from the damping and the short window.
  front_actions:
    - [chapters/primer, Read, "Start with the primer, which needs only calculus, or go straight to a paper below."]
    - [docs/building, Run, "The chapters are notebooks. Download one, or rebuild the whole book with one command."]
    - [chapters/another-paper, Check your own paper, "Type its equations into a text file, and `lvlib report` tests its claims."]
  papers:  # the README repeats each finding
    mahtani:
      title: An epidemiological application of the Lotka-Volterra model to predict population dynamics of COVID-19
      authors: K. Mahtani
      finding: The equilibria and the endless cycles are right. The ellipse and the period 2π are exact only for the linearised model.
    ayadi:
      title: Stability analysis of a modified Lotka-Volterra equations modelling COVID-19 transmission dynamics
      authors: S. Ayadi and H. Boukabcha (2022)
      finding: The threshold between spiral and node is right. When growth is slower than natural death everybody dies out, where the paper expects growth without bound.
    mohammed:
      title: An analytical study of the dynamic behavior of Lotka-Volterra based models of COVID-19
      authors: W. W. Mohammed, E. S. Aly, A. E. Matouk, S. Albosaily and E. M. Elabbasy (2021)
      finding: The stability results hold, and boundedness needs conditions. Memory flattens the paper's outbreak, and ours that start well below the epidemic threshold. It does far less for ours that start well above it, and settles more slowly in the end.
    konpola:
      title: Evolution of COVID-19 disease using a one prey-two predator model
      authors: A. A. Konpola, C. S. Gunasekara, I. G. K. Udagedara and A. N. Sudu Ambegedara (2021)
      finding: The model is well posed, but the dead never decrease, so no equilibrium is asymptotically stable. The text gives too little to check the fit.
    elsayed:
      title: "Fractional order COVID 19 pandemic model in Morocco: dynamical analysis and numerical simulation"
      authors: A. M. A. El-Sayed, I. M. Hanafy, A. A. M. Arafa and M. I. Gouda
      finding: The disease dies out from Morocco's start, but the printed equilibrium is not one. Over the paper's 19 days, started on 18 March with the rates per day, the model fits our counts of the infected best without memory; with the rates per week, memory fits them better.

title: Five COVID-19 models, checked
author: ""
copyright: ""
exclude_patterns: [_extra]
html:
  favicon: _static/icon.svg
execute:
  execute_notebooks: "off"  # papermill has run them
parse:
  myst_enable_extensions: [dollarmath]
latex:
  use_jupyterbook_latex: false

sphinx:
  config:
    extensions:
      - myst_nb
      - jupyter_book
      - sphinx_external_toc
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_book_theme
      - sphinx.ext.autodoc
      - sphinx.ext.mathjax
      - sphinx.ext.napoleon
      - lvlib._book.extension
    add_module_names: false
    autodoc_member_order: bysource
    autodoc_typehints: none  # the docstrings give the types, as users think of them
    default_role: py:obj
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_google_docstring: false
    toc_object_entries: false
    html_context: {default_mode: auto}
    html_copy_source: false
    html_extra_path: [_extra]
    html_show_copyright: false
    html_use_index: false
    html_theme_options:
      home_page_in_toc: false
      search_bar_text: Search the book
      use_download_button: false
      use_fullscreen_button: false
      navbar_persistent: []
      footer_content_items: []
    mathjax_path: mathjax/tex-chtml.js
    myst_all_links_external: true  # the build resolves and checks them itself
    myst_heading_anchors: 0
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_merge_streams: true
