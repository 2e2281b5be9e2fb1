"""One summary column along a sweep, readable for one curve or for hundreds."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize, SymLogNorm
from matplotlib.lines import Line2D

from dropcollide.analysis.results import SYMBOLS, describe, varied
from dropcollide.case import CHOICES, PARAMETERS
from dropcollide.presentation.figures import style

MARKERS = dict(zip(CHOICES["geometry"], cycle("ox^sDv")))
DASHES: dict[str, Any] = dict(zip(CHOICES["geometry"], cycle(["-", "--", ":", "-."])))
MOST_IN_A_LEGEND = 8


class Curves:
    """Splits rows into curves along `axis`, and gives each the same look in every panel.

    A few curves get a legend. More are coloured by the parameter with the most values.
    """

    def __init__(self, rows: pd.DataFrame, axis: str = "pe") -> None:
        """If `axis` has only one value, the parameter that has the most takes its place."""
        keys = varied(rows)
        if rows["pe"].nunique() > 1:
            keys = ["pe", *keys]
        keys = [key for key in keys if key != axis]
        numeric = [key for key in keys if key in SYMBOLS]
        numeric.sort(key=lambda key: rows[key].nunique(), reverse=True)
        self.axis = axis
        if rows[axis].nunique() < 2 and numeric and rows[numeric[0]].nunique() > 1:
            self.axis = numeric.pop(0)
        self.keys = [key for key in keys if key != self.axis]
        self.families = [family for family, _ in self.split(rows)]
        # Symbols tell the geometries apart, so colour does too only if nothing else needs it.
        self.coloured = [key for key in self.keys if key != "geometry"] or self.keys
        self.hues = list(dict.fromkeys(self._hue(family) for family in self.families))
        self.crowded = len(self.families) > MOST_IN_A_LEGEND and bool(numeric)
        if self.crowded:
            self.shade = numeric[0]
            self.scale = ScalarMappable(_norm(rows[self.shade]), colormaps["viridis"])

    def split(self, rows: pd.DataFrame) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
        """Each curve's parameters and rows."""
        rows = rows.sort_values([*self.keys, self.axis], key=_in_usual_order)
        if not self.keys:
            yield {}, rows
            return
        for values, group in rows.groupby(self.keys, dropna=False, sort=False):
            plain = (None if pd.isna(value) else value for value in values)  # type: ignore
            yield dict(zip(self.keys, plain, strict=True)), group

    def colour(self, family: Any) -> Any:
        if self.crowded:
            return self.scale.to_rgba(np.float64(family[self.shade] or 0))  # type: ignore
        return style.PALETTE[self.hues.index(self._hue(family)) % len(style.PALETTE)]

    def _hue(self, family: Any) -> tuple[Any, ...]:
        return tuple(family[key] for key in self.coloured)

    def plot(
        self, axes: Axes, rows: pd.DataFrame, column: str, shift: float = 0.0, joined: bool = True
    ) -> None:
        """Draw `column`, with its error bars if it has any, against the axis less `shift`."""
        lines: dict[str, Any] = {"segments": [], "colors": [], "linestyles": []}
        for family, group in self.split(rows):
            x, y = group[self.axis].to_numpy(float) - shift, group[column].to_numpy(float)
            if not np.isfinite(y).any() or not (self.crowded or family in self.families):
                continue
            geometry, colour = family.get("geometry", "wall"), self.colour(family)
            if self.crowded:
                lines["segments"].append(np.column_stack([x, y]))
                lines["colors"].append(colour)
                lines["linestyles"].append(DASHES[geometry])
                continue
            axes.errorbar(
                x,
                y,
                np.nan_to_num(group[f"{column}_error"]) if f"{column}_error" in group else None,
                color=colour,
                marker=MARKERS[geometry],
                markersize=min(4.5, 25 / len(x) ** 0.5),
                markerfacecolor="none",
                linestyle=DASHES[geometry] if joined else "none",
                linewidth=0.8,
                label=self.label(family),
            )
        if self.crowded:
            axes.add_collection(LineCollection(**lines, linewidths=0.6))
            self._dots(axes, rows[rows[column].notna()], column, shift)
        style.cross_out(axes, rows, rows[self.axis] - shift, rows[column])

    def label(self, family: dict[str, Any]) -> str:
        keys = sorted(family, key=lambda key: key in SYMBOLS)  # words first, then numbers
        if "geometry" in family:
            keys = [key for key in keys if PARAMETERS[key].applies_to(family["geometry"])]
        words = [describe(key, family[key]) for key in keys]
        return ", ".join(filter(None, words)) or "simulation"

    def label_axis(self, axes: Axes, rows: pd.DataFrame) -> None:
        axes.set_xlabel(style.LABELS[self.axis])
        style.round_ticks(axes)
        norm = _norm(rows[self.axis])
        if self.axis in ("pe", "angle", "offset"):
            return
        if isinstance(norm, LogNorm):
            axes.set_xscale("log")
        elif isinstance(norm, SymLogNorm):
            axes.set_xscale("symlog", linthresh=norm.linthresh)

    def explain(self, axes: Axes, figure: Any, beside: Any = None, handles: Any = None) -> None:
        """The legend under the figure, where it hides nothing, and the colour bar if any."""
        handles = handles or axes.get_legend_handles_labels()[0]
        if self.crowded:
            figure.colorbar(self.scale, ax=beside or axes, label=style.LABELS[self.shade])
            for name in dict.fromkeys(f["geometry"] for f in self.families if "geometry" in f):
                handles.append(Line2D([], [], color="black", linestyle=DASHES[name], label=name))
        if len(handles) > 1 or (handles and self.crowded):
            widest = max(len(str(handle.get_label())) for handle in handles)
            columns = max(1, int(figure.get_figwidth() / (0.6 + 0.058 * widest)))
            figure.legend(handles=handles, loc="outside lower center", ncols=columns)

    def _dots(self, axes: Axes, rows: pd.DataFrame, column: str, shift: float) -> None:
        """Every run and its error bar, as pixels so that the PDF stays small."""
        x, y = rows[self.axis].to_numpy(float) - shift, rows[column].to_numpy(float)
        colours: Any = self.scale.to_rgba(np.nan_to_num(rows[self.shade].to_numpy(float)))
        size = np.clip(2000 / max(len(x), 1), 0.5, 8)
        axes.scatter(x, y, s=size, c=colours, linewidths=0, rasterized=True)
        if f"{column}_error" in rows:
            error = np.nan_to_num(rows[f"{column}_error"].to_numpy(float))
            axes.vlines(x, y - error, y + error, colors=colours, linewidths=0.4, rasterized=True)


def _in_usual_order(column: pd.Series) -> pd.Series:
    choices = CHOICES.get(str(column.name))
    return column.map(choices.index) if choices else column


def _norm(column: pd.Series) -> Normalize:
    """Logarithmic for values that were spaced that way, even with a zero among them."""
    values = np.unique(column.dropna().to_numpy(float))
    positive = values[values > 0]
    wide = len(positive) > 1 and positive[-1] >= 20 * positive[0]
    denser_below = wide and np.median(values) <= values[-1] / 3
    if not denser_below:
        return Normalize(values.min(initial=np.inf), values.max(initial=-np.inf))
    if values[0] > 0:
        return LogNorm(values[0], values[-1])
    lowest_decade = 10 ** np.floor(np.log10(positive[0]))
    return SymLogNorm(lowest_decade, linscale=0.5, vmin=0, vmax=values[-1])
