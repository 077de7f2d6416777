"""From an Altair chart to its specification, its picture and a digest of what it shows."""

import hashlib
import json
from functools import cache, lru_cache
from typing import Any

import altair as alt
import vl_convert

from analysis.publishing.fonts import font_folder
from analysis.report.charts.theme import CONFIG, GREY

# Checking each object against the Vega-Lite schema costs more than drawing it.
alt.utils.schemapi.disable_debug_mode()


def specification(chart: Any) -> dict[str, Any]:
    with alt.data_transformers.enable("default", max_rows=None):
        spec: dict[str, Any] = chart.to_dict(validate=False)
    return {**spec, "config": CONFIG}


def with_remark(spec: dict[str, Any], remark: str) -> dict[str, Any]:
    """The chart with small print in its lower corner."""
    style = {"orient": "bottom", "anchor": "end", "fontSize": 9, "fontWeight": "normal"}
    # The last of several panels has its axis title in that corner.
    offset = 4 if "facet" in spec else -8
    return {"title": {"text": remark, "color": GREY, "offset": offset, **style}, **spec}


@cache
def _load_fonts() -> None:
    vl_convert.register_font_directory(str(font_folder()))


def svg(spec: dict[str, Any]) -> str:
    return _drawn(json.dumps(spec))


# In a preview, a chapter is run again after each edit, and most of its charts stay as they were.
@lru_cache(maxsize=128)
def _drawn(spec: str) -> str:
    _load_fonts()
    return vl_convert.vegalite_to_svg(json.loads(spec), allowed_base_urls=[])


@lru_cache(maxsize=128)
def png(picture: str) -> bytes:
    _load_fonts()
    return vl_convert.svg_to_png(picture, scale=2)


def digest(spec: dict[str, Any]) -> str:
    """Changes when the chart does, but not with the last digits, which differ between machines."""
    datasets = spec.get("datasets", {})

    def rounded(item: Any) -> Any:
        if isinstance(item, float):
            return float(f"{round(item, 9) + 0.0:.4g}")
        if isinstance(item, dict):
            return {key: rounded(value) for key, value in item.items() if key != "datasets"}
        if isinstance(item, list | tuple):
            return [rounded(value) for value in item]
        # Altair names data by a hash of their unrounded values.
        return rounded(datasets[item]) if isinstance(item, str) and item in datasets else item

    return hashlib.sha256(json.dumps(rounded(spec), sort_keys=True).encode()).hexdigest()[:12]
