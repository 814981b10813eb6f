"""Case counts: the pinned public data, and readers' own tables."""

from .dates import looks_like_date, possible_times
from .pinned import all_countries, all_zones, load_cases, populations
from .read import read_cases
from .sources import checksums, fetch_all

__all__ = [
    "all_countries",
    "all_zones",
    "checksums",
    "fetch_all",
    "load_cases",
    "looks_like_date",
    "populations",
    "possible_times",
    "read_cases",
]
