"""The one sans-serif face, shared by the charts and the PDF so that no machine needs its own.

It is Roboto, by Google, unmodified and under the Apache License 2.0, which lies beside it.
"""

from pathlib import Path


def font_folder() -> Path:
    return Path(__file__).with_name("typeface")
