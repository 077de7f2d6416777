"""What a chart shows, in words, for a reader who cannot see it. It is read off the chart's data."""

from collections.abc import Iterator
from typing import Any

from analysis.words import join

Spec = dict[str, Any]
_KINDS = {"line": "Line chart", "bar": "Bar chart", "area": "Area chart", "rect": "Grid"}
_KINDS |= {"point": "Scatter plot", "circle": "Scatter plot", "square": "Scatter plot"}
_MOST_SERIES, _MOST_PANELS = 6, 6


def _views(spec: Spec, outer: Spec) -> Iterator[Spec]:
    """Each mark, with the data and encodings that it inherits."""
    view: Spec = {**outer, **{key: spec[key] for key in ("data", "mark", "title") if key in spec}}
    facet = spec.get("facet", {})
    facets: Spec = {"facet": facet} if "field" in facet else facet
    view["encoding"] = {**outer.get("encoding", {}), **facets, **spec.get("encoding", {})}
    view["transform"] = [*outer.get("transform", ()), *spec.get("transform", ())]
    inner = [
        part for key in ("layer", "concat", "vconcat", "hconcat") for part in spec.get(key, ())
    ]
    for part in [spec["spec"]] if "spec" in spec else inner:
        yield from _views(part, view)
    if "mark" in spec:
        yield view


def _title(channel: Spec) -> str:
    title = (channel.get("axis") or {}).get("title") or channel.get("title") or ""
    return " ".join(title) if isinstance(title, list) else str(title)


def _is_year(channel: Spec) -> bool:
    return any(name.lower().endswith("year") for name in (channel["field"], _title(channel)))


def _printed(value: Any, channel: Spec) -> str:
    style = str((channel.get("axis") or {}).get("format", ""))
    if not isinstance(value, int | float):
        return str(value).partition("T00:")[0]
    if style.endswith("%"):
        return f"{value:.0%}" if abs(value) >= 0.1 else f"{value:.1%}"
    if style == "d" or _is_year(channel):
        return f"{value:.0f}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _extent(rows: list[Spec], x: Spec, y: Spec) -> str:
    """The lowest and highest points; and the last, if they are a series in time."""

    def point(row: Spec) -> str:
        word = "in" if _is_year(x) else "at"
        return f"{_printed(row[y['field']], y)} {word} {_printed(row[x['field']], x)}"

    low, high = (pick(rows, key=lambda row: row[y["field"]]) for pick in (min, max))
    if len(rows) == 1:
        return point(low)
    words = f"lowest {point(low)}, highest {point(high)}"
    if _is_year(x) and len({row[x["field"]] for row in rows}) == len(rows):
        words += f", latest {point(max(rows, key=lambda row: row[x['field']]))}"
    return words


def _values(view: Spec, datasets: Spec) -> str:
    x, y = (view["encoding"].get(axis, {}) for axis in "xy")
    if y.get("type") != "quantitative":
        x, y = y, x  # the bars lie on their sides
    as_drawn = not (
        view["transform"] or {"aggregate", "bin"} & {*x, *y} or "y2" in view["encoding"]
    )
    if not (as_drawn and "field" in x and "field" in y and y.get("type") == "quantitative"):
        return ""
    data = view.get("data", {})
    rows = data.get("values") or datasets.get(data.get("name"), [])
    channels = (view["encoding"].get(n, {}) for n in ("facet", "row", "column", "color", "fill"))
    fields = list(dict.fromkeys(channel["field"] for channel in channels if "field" in channel))
    series: dict[str, list[Spec]] = {}
    for row in rows:
        if isinstance(row.get(y["field"]), int | float) and row.get(x["field"]) is not None:
            name = ", ".join(str(row[field]) for field in fields if row.get(field))
            series.setdefault(name, []).append(row)
    if len(series) > _MOST_SERIES:
        series = {f"across {len(series)} series": [row for part in series.values() for row in part]}
    said = [f"{f'{name}, ' if name else ''}{_extent(part, x, y)}" for name, part in series.items()]
    return f"{_title(y) or 'Also shown'}: {'; '.join(said)}." if said else ""


def _kind(view: Spec) -> str:
    mark = view["mark"]
    return _KINDS.get(mark if isinstance(mark, str) else mark["type"], "")


def alt_text(spec: Spec, caption: str) -> str:
    """The chart's own description, or else its kind and axes; then the range of what it shows."""
    views = [view for view in _views(spec, {}) if _kind(view)]
    axes = [[_title(view["encoding"].get(axis, {})) for axis in "yx"] for view in views]
    named = dict.fromkeys(" against ".join(titles) for titles in axes if all(titles))
    derived = f"{_kind(views[0])} of {join(named)}." if named else caption
    # A line and its points, or a curve through them, are one thing to tell.
    values: dict[tuple[str, ...], str] = {}
    for view, titles in zip(views, axes, strict=True):
        key = (*titles, str(view.get("title")))
        values[key] = values.get(key) or _values(view, spec.get("datasets", {}))
    told = list(filter(None, values.values()))[:_MOST_PANELS]
    return " ".join([spec.get("description") or derived, *told])
