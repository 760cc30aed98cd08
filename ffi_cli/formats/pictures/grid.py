"""The picture of a table: one row for each master, one cell for each order of ε.

Lengths are in inches, and y grows upwards from the top edge, which is at 0.
"""

from collections.abc import Sequence
from math import ceil, sqrt
from textwrap import shorten

from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ffi_cli.family.model import Master
from ffi_cli.formats.describe import headline
from ffi_cli.formats.pictures.sketch import Sketch, sketch
from ffi_cli.table.model import Label, McTable

_ROW, _GRAPH, _CELL, _MARGIN, _TOP = 0.8, 2.0, 0.46, 0.25, 1.35
_LETTER = 0.067  # the width of a character of a label
_UNIT = 0.4  # the longest that a line is drawn
_ONE_PANEL = 16  # More masters than this are spread over several panels, side by side.
_INK, _GREY = "#1d2733", "#66707c"
_CELLS = {  # the fill, the word in the cell and its colour, and the entry of the legend
    "zero": ("#eceef1", "0", _GREY, "zero"),
    "eliminated": ("#9ecae9", "", _INK, "eliminated"),
    "free": ("#d95f0e", "MC", "white", "master coefficient"),
    "closed": ("#fdd0a2", "MC", _INK, "with a closed form"),
}
_STROKES = {  # the layers of each kind, as colour and width
    "leg": [("#8a939e", 0.8)],
    "massless": [(_INK, 0.9)],
    "massive": [(_INK, 2.6)],
    "linear": [(_INK, 2.8), ("white", 1.3)],
}


def cell_kinds(table: McTable) -> dict[Label, str]:
    """Say of each coefficient in the table whether it is zero, eliminated, free or closed."""
    kinds = {x: "closed" if x in table.closed_forms else "free" for x in table.master_coefficients}
    for label, row in table.rows.items():
        if row != {label: 1}:
            kinds[label] = "eliminated" if row else "zero"
    return kinds


class TablePicture:
    """Collects all boxes and strokes, because matplotlib is slow to draw them one by one."""

    def __init__(self, table: McTable) -> None:
        self.table, self.kinds = table, cell_kinds(table)
        masters = table.all_masters
        known = [label.order for label in self.kinds] or [table.level]
        self.orders = range(min(known), max(known) + 1)
        self.name_width = 0.2 + _LETTER * max([24, *(len(master.name) for master in masters)])
        panel = _GRAPH + self.name_width + _CELL * len(self.orders) + _MARGIN
        many = len(masters) > _ONE_PANEL
        panels = ceil(sqrt(len(masters) * _ROW / panel)) if many else 1
        length = ceil(len(masters) / panels)
        width = max(_MARGIN + panels * panel, 7.2, 2 * _MARGIN + 0.08 * len(headline(table)))
        height = _TOP + length * _ROW + _MARGIN
        self.figure = Figure(figsize=(width, height))
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(-height, 0))
        self.axes.set_axis_off()
        self.lines = Sketch()
        self.boxes: list[Rectangle] = []
        self._legend()
        for i in range(panels):
            self._panel(masters[i * length : (i + 1) * length], _MARGIN + i * panel)
        boxes = PatchCollection(self.boxes, match_original=True)
        boxes.set_linewidth(0)
        self.axes.add_collection(boxes)
        for kind, layers in _STROKES.items():
            paths = [[(z.real, z.imag) for z in p] for k, p in self.lines.strokes if k == kind]
            for colour, width in layers:
                lines = LineCollection(paths, colors=colour, linewidths=width, capstyle="round")
                self.axes.add_collection(lines)
        xs, ys = [z.real for z in self.lines.dots], [z.imag for z in self.lines.dots]
        self.axes.plot(xs, ys, "o", ms=4.5, c=_INK, mec="w", mew=0.5)

    def _text(
        self, at: complex, text: str, size: float, colour: str = _INK, align: str = "center",
        font: str = "sans-serif",
    ) -> None:  # fmt: skip
        style = {"size": size, "color": colour, "ha": align, "va": "center", "family": font}
        self.axes.text(at.real, at.imag, text, style, parse_math=False)

    def _box(self, centre: complex, size: complex, fill: str) -> None:
        corner = centre - size / 2
        self.boxes.append(Rectangle((corner.real, corner.imag), size.real, size.imag, fc=fill))

    def _legend(self) -> None:
        self._text(complex(_MARGIN, -0.28), headline(self.table), 10.5, align="left")
        x = _MARGIN
        for kind, (fill, _, _, meaning) in _CELLS.items():
            if kind != "closed" or self.table.closed_forms:
                self._box(complex(x + 0.08, -0.58), 0.16 + 0.16j, fill)
                self._text(complex(x + 0.22, -0.58), meaning, 8, align="left")
                x += 0.45 + 0.06 * len(meaning)
        x = _MARGIN
        for meaning in ("massless", "massive", "linear", "squared", "external"):
            kind = {"squared": "massless", "external": "leg"}.get(meaning, meaning)
            self.lines.strokes.append((kind, [complex(x, -0.82), complex(x + 0.25, -0.82)]))
            self.lines.dots += [complex(x + 0.125, -0.82)] * (meaning == "squared")
            self._text(complex(x + 0.31, -0.82), meaning, 8, align="left")
            x += 0.55 + 0.06 * len(meaning)

    def _panel(self, masters: Sequence[Master], left: float) -> None:
        cells = left + _GRAPH + self.name_width
        centres = {order: cells + _CELL * (i + 0.5) for i, order in enumerate(self.orders)}
        for order, x in centres.items():
            self.axes.text(x, 0.1 - _TOP, rf"$\varepsilon^{{{order}}}$", size=10, ha="center")
        width = cells + _CELL * len(self.orders) - left
        for row, master in enumerate(masters):
            y = -_TOP - _ROW * (row + 0.5)
            self._box(complex(left + width / 2, y + _ROW / 2), complex(width, 0.006), "#d9dde2")
            self._master(master, complex(left, y))
            for order, x in centres.items():
                if kind := self.kinds.get(Label(master.name, order)):
                    fill, word, colour, _ = _CELLS[kind]
                    self._box(complex(x, y), complex(_CELL - 0.05, _CELL - 0.05), fill)
                    self._text(complex(x, y), word, 8, colour)

    def _master(self, master: Master, at: complex) -> None:
        integral = max((i for i, _ in master.terms), key=lambda i: sum(n > 0 for n in i.indices))
        family = self.table.families[integral.family]
        drawing = sketch(family, integral.indices)
        low, high = drawing.bounds()
        scale = min(_UNIT, (_GRAPH - 0.15) / (high - low).real, (_ROW - 0.06) / (high - low).imag)
        placed = Sketch()
        placed.add(drawing, at + _GRAPH / 2 - scale * (low + high) / 2, scale)
        self.lines.add(placed, 0)
        for z, word in placed.words:
            self._text(z, word, 9 if word == "×" else max(4.5, 14.5 * scale), _GREY)
        numerators = [
            p.text if n == -1 else f"({p.text})^{-n}"
            for n, p in zip(integral.indices, family.propagators, strict=False)
            if n < 0
        ]
        notes = ["counterterm"] * (master in self.table.counterterms)
        notes += [f"drawn: {integral}"] * master.is_combination
        notes += ["numerator " + ",  ".join(numerators)] * bool(numerators)
        top = at + _GRAPH + 0.075j * len(notes)
        self._text(top, master.name, 8, align="left", font="monospace")
        for i, note in enumerate(notes, 1):
            fitted = shorten(note, int(self.name_width / 0.053), placeholder=" …")
            self._text(top - 0.15j * i, fitted, 7, _GREY, "left")
