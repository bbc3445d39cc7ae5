"""No marker hides another."""

import math
import re
from itertools import combinations

from reports.document import Axis, Dot, Grid, Panel, Point
from reports.drawing import _svg

AXIS = Axis(0, 1, [(0, "0"), (1, "1")])


def test_the_markers_of_a_row_keep_their_values_and_clear_each_other():
    values = [0.5, 0.5, 0.51, 0.9, 0.55]
    dots = [Dot(value, "#000000", shape, "") for shape, value in enumerate(values)]
    drawn = re.findall(r'<svg x="([\d.]+)%".*?translate\(0 (\S+)\)', _svg.strip(AXIS, dots, 3))
    assert [float(x) for x, _ in drawn] == [50, 50, 51, 90, 55]
    centres = [(float(x) * 1.33, float(y)) for x, y in drawn]  # on paper, a strip of three is 133 pixels
    assert all(max(abs(x - u), abs(y - v)) >= 8.25 for (x, y), (u, v) in combinations(centres, 2))
    assert all(abs(y) + 4.2 < _svg.row_height(AXIS, dots, 3) / 2 for _, y in centres)


def test_points_that_coincide_are_parted_with_their_labels_and_others_stay():
    points = [Point(0.5, 0.5, "#000000", "", str(i)) for i in range(1, 9)]
    grid = Grid(AXIS, AXIS, "", [Panel("", points)])
    drawn = _svg.panel(grid, grid.panels[0])
    dots = [(0, 0), *((int(x), int(y)) for x, y in re.findall(r"--wide:(\S+)px (\S+)px", drawn))]
    labels = [
        (int(x), int(y)) for x, y in re.findall(r'"wide"[^>]*><text class="tag" x="(\S+)" y="(\S+)"', drawn)
    ]
    assert len(dots) == len(labels) == 8
    assert all(math.dist(a, b) >= 9 for a, b in combinations(dots + labels, 2))
    assert _svg.any_moved(grid)
    assert not _svg.any_moved(
        Grid(AXIS, AXIS, "", [Panel("", [points[0], Point(0.9, 0.5, "#000000", "", "2")])])
    )
