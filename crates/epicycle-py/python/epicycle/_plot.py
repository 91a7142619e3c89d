"""A result's figure on Matplotlib's axes."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np

from ._errors import optional

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222"]
STYLES: dict[str, dict[str, Any]] = {
    "solid": {"linestyle": "-"},
    "dashed": {"linestyle": "--"},
    "dots": {"marker": ".", "markersize": 2},
    "circles": {"marker": "o"},
    "open-circles": {"marker": "o", "markerfacecolor": "none"},
    "squares": {"marker": "s"},
    "diamonds": {"marker": "D"},
    "triangles": {"marker": "^"},
}


def _plain(text: str) -> str:
    """Names from users' files must not be read as formulas."""
    return text.replace("$", r"\$")


def _panel(panel: dict[str, Any], ax: Any) -> None:
    for series in panel["series"]:
        style = {"linestyle": "none", "markersize": 4, "linewidth": 1.2, **STYLES[series["style"]]}
        points = np.array(series["points"], dtype=float).reshape(-1, 2)
        colour, name = COLOURS[series["colour"] % len(COLOURS)], _plain(series["legend"] or "_")
        ax.plot(*points.T, color=colour, label=name, **style)
    for point, text in panel["labels"]:
        if None not in point:
            ax.annotate(
                _plain(text), point, xytext=(4, 4), textcoords="offset points", fontsize="small"
            )
    ax.set(xlabel=_plain(panel["x"]), ylabel=_plain(textwrap.fill(panel["y"], 24)))
    if panel["equal_scales"]:
        ax.set_aspect("equal", adjustable="datalim")


def _legend(axes: list[Any]) -> dict[str, Any]:
    """The first line of each name."""
    lines: dict[str, Any] = {}
    for ax in axes:
        for line, name in zip(*ax.get_legend_handles_labels(), strict=True):
            lines.setdefault(name, line)
    return lines


def draw(figure: dict[str, Any], ax: Any) -> Any:
    columns = [column for column in figure["columns"] if column]
    page = None
    if ax is None:
        height = max(4.0, 1.8 * max(map(len, columns)))
        page = optional("matplotlib.pyplot", "plot").figure(
            figsize=(6 * len(columns), height), layout="constrained"
        )
        page.suptitle(_plain(figure["title"]))
        places = page.add_gridspec(1, len(columns))
        stacks = [places[k].subgridspec(len(column), 1) for k, column in enumerate(columns)]
        axes = [
            each for stack in stacks for each in stack.subplots(sharex=True, squeeze=False).flat
        ]
    else:
        axes = list(np.ravel(np.array(ax, dtype=object)))
        if not axes or not all(hasattr(each, "plot") for each in axes):
            raise TypeError("`ax` must be Matplotlib's axes, or a list of them")
    panels = [panel for column in columns for panel in column]
    for panel, each in zip(panels, axes, strict=False):
        _panel(panel, each)
    for each in axes if page else []:
        each.label_outer()
    if lines := _legend(axes):
        if page:
            page.legend(
                lines.values(),
                lines.keys(),
                loc="outside lower center",
                ncols=2 * len(columns),
                frameon=False,
            )
        else:
            axes[0].legend(lines.values(), lines.keys(), fontsize="small")
    return axes[0] if len(axes) == 1 else np.array(axes, dtype=object)
