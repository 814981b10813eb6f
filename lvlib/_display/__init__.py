"""All HTML and Matplotlib: text, formulas, plots, figures and claim boxes."""

from .cells import STYLE, aligned, captured, emit, equations, formula, say, solution, table
from .chapter import Chapter, Paper
from .claim_cells import cases, claim, verdicts
from .claims import MARKS, badge_html, claim_html, verdicts_html
from .diagrams import phase_portrait, sector, time_series
from .explore import explore
from .figure_cells import figure, slider
from .figure_class import COLOURS, GREY, INK
from .figures import Picture, picture_html
from .html import block_html, inline_html
from .style import legend, order_colour, order_style, subplots
from .tally import tally

__all__ = [
    "COLOURS",
    "GREY",
    "INK",
    "MARKS",
    "STYLE",
    "Chapter",
    "Paper",
    "Picture",
    "aligned",
    "badge_html",
    "block_html",
    "captured",
    "cases",
    "claim",
    "claim_html",
    "emit",
    "equations",
    "explore",
    "figure",
    "formula",
    "inline_html",
    "legend",
    "order_colour",
    "order_style",
    "phase_portrait",
    "picture_html",
    "say",
    "sector",
    "slider",
    "solution",
    "subplots",
    "table",
    "tally",
    "time_series",
    "verdicts",
    "verdicts_html",
]
