"""The plots of the manual. They are drawn only under --write, which alone needs matplotlib."""

import contextlib
import importlib.util
import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from harness import ROOT, Settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Bars = dict[str, dict[str, Sequence[float]]]  # By series, then by group: the samples.
Lines = Mapping[str, Mapping[int, float]]


def available() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


@contextlib.contextmanager
def panels(name: str, title: str, count: int) -> Iterator[list["Axes"]]:
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "pdes", "font.size": 9})
    figure = Figure(figsize=(8, 2.8), layout="constrained")
    figure.suptitle(title)
    axes = list(figure.subplots(1, count, sharey=True, squeeze=False)[0])
    yield axes
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    (ROOT / "docs/design/plots").mkdir(exist_ok=True)
    figure.savefig(ROOT / f"docs/design/plots/{name}.svg", metadata={"Date": None})
    print(f"\n![{title}](plots/{name}.svg)")


def bars(settings: Settings, name: str, title: str, series: Bars) -> None:
    """Medians, with whiskers from the least to the greatest."""
    if not settings.write:
        return
    groups = list(dict.fromkeys(group for each in series.values() for group in each))
    width = 0.8 / len(series)
    with panels(name, title, 1) as (axes,):
        for number, (label, samples) in enumerate(series.items()):
            places = [groups.index(group) - 0.4 + (number + 0.5) * width for group in samples]
            medians = [statistics.median(each) for each in samples.values()]
            axes.bar(places, medians, width, label=label)
            axes.vlines(places, [*map(min, samples.values())], [*map(max, samples.values())], "black")
        axes.set_xticks(range(len(groups)), groups)
        axes.set_axisbelow(True)
        axes.grid(axis="y")


def lines(settings: Settings, name: str, title: str, x_label: str, by_panel: Mapping[str, Lines]) -> None:
    """Both axes are logarithmic."""
    if not settings.write:
        return
    with panels(name, title, len(by_panel)) as all_axes:
        for axes, (heading, series) in zip(all_axes, by_panel.items(), strict=True):
            for label, points in series.items():
                axes.loglog(list(points), list(points.values()), marker=".", label=label)
            axes.set(title=heading, xlabel=x_label)
            axes.grid()
