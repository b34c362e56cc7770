"""Reads a report back as a person would: values come from the drawn axes and colour bars."""
import html
import re
from xml.etree import ElementTree

import numpy as np


def number(text):
    return float(text.replace("−", "-").replace("\u202f", ""))


class Figure:
    def __init__(self, svg):
        self.root = ElementTree.fromstring(svg)
        self.data = self.root.find(".//*[@class='data']")
        self.texts = [text.text for text in self.root.findall(".//{*}text")]

    def ticks(self, axis):
        """Their pixels and their texts. A text's baseline is 4 pixels below its tick."""
        labels = self.root.findall(f".//*[@class='{axis}']")
        pixels = [float(t.get("x")) if axis == "x" else float(t.get("y")) - 4 for t in labels]
        return pixels, [label.text for label in labels]

    def at(self, axis, pixels):
        """On a linear axis."""
        places, texts = self.ticks(axis)
        return np.polyval(np.polyfit(places, [number(text) for text in texts], 1), pixels)

    def points(self, path):
        pixels = np.array(re.findall(r"-?[\d.]+", path.get("d").replace("h0", "")), float)
        return self.at("x", pixels[::2]), self.at("y", pixels[1::2])

    def lines(self):
        return [self.points(path) for path in self.data.findall("*[@stroke-linejoin]")]

    def bands(self):
        return [self.points(path) for path in self.data.findall("*[@opacity]")]

    def bars(self):
        """For each series, the centres and the heights."""
        found = [np.array(re.findall(r"M(\S+) [\d.]+V([\d.]+)H([\d.]+)", path.get("d")), float)
                 for path in self.data.findall("{*}path") if path.get("d").endswith("z")]
        return [(self.at("x", (b[:, 0] + b[:, 2]) / 2), self.at("y", b[:, 1])) for b in found]

    def marks(self):
        """x and y of those that are assimilated, only scored and rejected."""
        found = [np.array(re.findall(r"M(-?\d+) (-?\d+)", path.get("d")), float).reshape(-1, 2)
                 for path in self.data.findall("*[@class='marks']")]
        return [np.column_stack([self.at("x", p[:, 0]), self.at("y", p[:, 1])]) for p in found]

    def cells(self, widest):
        """The pixels of each coloured cell's centre, its value, and the width of a colour.

        Tests take that width for a tolerance, so it must not exceed `widest`.
        """
        bar = self.root.find(".//*[@class='bar']")
        edges = self.at("z", [float(box.get("height")) for box in bar])
        step = (edges[-1] - edges[0]) / (len(edges) - 1)
        assert 0 < step <= widest
        values = {box.get("fill"): edge + step / 2 for box, edge in zip(bar, edges)}
        group = self.data.find("*[@class='cells']")
        width, _, _, height, _, bottom = map(float, group.get("transform")[7:-1].split())
        cells = []
        for path in group:
            column = row = 0
            for move in re.findall(r"m(-?\d+) (\d+)h(\d+)", path.get("d")):
                right, up, length = map(int, move)
                row += up
                column += right + length
                cells += [((c + 0.5) * width, bottom + (row + 0.5) * height,
                           values[path.get("stroke")]) for c in range(column - length, column)]
        return *np.transpose(cells), step

    def field(self, widest):
        x, y, values, step = self.cells(widest)
        return self.at("x", x), self.at("y", y), values, step


class Report:
    def __init__(self, path):
        self.source = path.read_text()
        self.size = path.stat().st_size
        self.text = html.unescape(re.sub(r"<[^>]*>", " ", self.source))
        self.figures = [(html.unescape(title), Figure(svg)) for title, svg in
                        re.findall(r"<figcaption>(.*)</figcaption>\n(.*)", self.source)]
        self.verdicts = re.findall(r"<strong>(.*?)</strong>", self.source)
        self.rows = [[html.unescape(cell) for cell in re.findall(r"<t[dh]>(.*?)</t[dh]>", row)]
                     for row in re.findall(r"<tr>.*", self.source)]
        for svg in re.findall(r"<svg.*", self.source):
            assert not re.search(r"\b(nan|inf)\b", svg)

    def __getitem__(self, title):
        return next(figure for name, figure in self.figures if name == title)
