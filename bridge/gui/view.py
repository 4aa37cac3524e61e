"""What sumo-gui shows of a merge, beyond the vehicles themselves."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from bridge.gui.camera import VIEW, Camera
from bridge.gui.canvas import Canvas, Colour
from bridge.gui.intent import Intent, State
from bridge.sumo.routes import AV_COLOUR, HDV_COLOUR, PARTNER_COLOUR
from controller.parameters import Parameters
from controller.policy import Target
from sumo_net.merge_map import MergeMap, Point, Road

ZONE_COLOUR: Colour = (205, 225, 245, 255)
MERGE_COLOUR: Colour = (150, 60, 200, 255)
GAP_COLOUR: Colour = (255, 190, 0, 255)
GHOST_COLOUR: Colour = (170, 255, 170, 255)

_LANE = 3.2  # m
_LINE = 0.048  # of the window's height, from one line of text to the next
_OPEN_GAP = 25.0  # m that are shown of a gap which has a vehicle on one side only
_SHOWN_OF_GAP = 70.0  # m from the ghost, at most


class View:
    """The control zone and M, each AV's plan, a heading and a legend."""

    def __init__(self, sumo: Any, merge: MergeMap, p: Parameters) -> None:
        self._merge, self._p, self._canvas = merge, p, Canvas(sumo)
        self._sumo, self.camera = sumo, Camera(sumo, merge.main)
        self._far_side = _LANE * (merge.main_lanes - 0.5)
        middle = (road.point_at(-30.0) for road in (merge.main, merge.ramp))
        (x0, y0), (x1, y1) = middle
        up = self.camera.shifted((0, 0), 0, 1)
        self._up = 1 if (x0 - x1) * up[0] + (y0 - y1) * up[1] >= 0 else -1
        """Towards the side of the main road that is away from the ramp."""
        self._legend = {"AV": (*AV_COLOUR, 255), "human driver": (*HDV_COLOUR, 255)}
        self._legend |= {"chosen gap": GAP_COLOUR, "AV's planned place": GHOST_COLOUR}
        self._legend |= {"control zone": ZONE_COLOUR, "merging point M": MERGE_COLOUR}
        fixed = Canvas(sumo)
        for name, road in (("main", merge.main), ("ramp", merge.ramp)):
            edges = (self._far_side if road is merge.main else _LANE / 2) + 2, -_LANE / 2 - 2
            band = self._band(road, p.entry if road is merge.ramp else 0.0, p.control_zone, *edges)
            fixed.shape(f"zone.{name}", band, ZONE_COLOUR, layer=-10)
        line = [self._on(merge.main, p.control_zone, d) for d in (self._far_side + 1.5, -2 * _LANE)]
        fixed.shape("M", line, MERGE_COLOUR, 0.4)

    def scene(
        self,
        heading: Sequence[str],
        av: Intent | None,
        states: Mapping[str, State],
        notes: Mapping[str, str],
    ) -> None:
        """One AV in close-up. `notes` has the text above each driver, and `states` the AV last."""
        own = list(states.values())[-1]
        anchor = self._on(self._merge.av_path, own.position)
        points = [anchor, self._on(self._merge.main, own.position)]
        if av and av.target and av.ghost is not None:
            for end in self._gap(av.target, states, av.ghost):
                points.append(self._on(self._merge.main, end + math.copysign(8, end - av.ghost)))
        self.camera.frame(anchor, points)
        for name, note in notes.items():
            self._above(name, note, states[name].position - states[name].length / 2, 0.6)
        if av:
            self._plan(av, states, f"AV {own.speed:.1f} m/s")
            for n, (label, option) in enumerate(av.slots):
                middle = sum(self._gap(option, states)) / 2
                self._above(f"slot{n}", label, middle, 1.8)
        self._finish(heading)

    def traffic(
        self,
        heading: Sequence[str],
        avs: Sequence[Intent],
        states: Mapping[str, State],
        *,
        has_partners: bool,
    ) -> None:
        """The last stretch before the merge, with every AV's gap."""
        p, main = self._p, self._merge.main
        last = (
            p.control_zone + 30 if p.lane_end == math.inf else min(p.lane_end, p.control_zone + 120)
        )
        ends = [
            self._on(road, x)
            for road in (main, self._merge.av_path)
            for x in (last - 290, last - 30)
        ]
        self.camera.frame(ends[0], ends)
        if has_partners:
            self._legend["connected AV"] = *PARTNER_COLOUR, 255
        for av in avs:
            self._plan(av, states, av.name)
        self._finish(heading)

    def repaint(self, message: str) -> None:
        """Between steps, sumo-gui paints only when a message wakes it."""
        lower, upper = self._sumo.gui.getBoundary(VIEW)
        self._sumo.gui.setBoundary(VIEW, *lower, *upper)
        self._sumo.simulation.writeMessage(message)

    def _plan(self, av: Intent, states: Mapping[str, State], label: str) -> None:
        canvas, main, own = self._canvas, self._merge.main, av.own
        road = main if av.has_merged and self._p.lane_end < math.inf else self._merge.ramp
        place = self._on(road, own.position - own.length / 2)
        is_beside = av.has_merged or own.position > min(self._p.lane_start, self._p.control_zone)
        below = self._lines_from(place, -self._up * (0.8 + 0.3 * is_beside))
        canvas.text(av.name, f"{label}, {av.doing}" if av.doing else label, below)
        if av.target and av.ghost is not None:
            gap = self._band(main, *self._gap(av.target, states, av.ghost), _LANE / 2, -_LANE / 2)
            canvas.shape(f"{av.name}.gap", gap, GAP_COLOUR, layer=10)
            ghost = self._band(main, av.ghost - own.length, av.ghost, 0.9, -0.9)
            canvas.shape(f"{av.name}.ghost", ghost, GHOST_COLOUR, layer=11)
            canvas.shape(f"{av.name}.outline", [*ghost, ghost[0]], (0, 90, 0, 255), 0.12, 12)
            link = [place, self._on(main, av.ghost - own.length / 2)]
            canvas.shape(f"{av.name}.link", link, (0, 140, 0, 255), 0.12, 12)

    def _gap(
        self, target: Target, states: Mapping[str, State], ghost: float | None = None
    ) -> tuple[float, float]:
        """Its two ends, as far as they are worth showing."""
        leader, follower = states.get(target.leader or ""), states.get(target.follower or "")
        middle = self._p.control_zone if ghost is None else ghost
        front = leader.position - leader.length if leader else None
        back = follower.position if follower else (middle if front is None else front) - _OPEN_GAP
        front = back + _OPEN_GAP * (1 if follower else 2) if front is None else front
        if ghost is None:
            return back, front
        back = max(back, ghost - _SHOWN_OF_GAP) if follower else ghost - _OPEN_GAP
        front = min(front, ghost + _SHOWN_OF_GAP) if leader else ghost + _OPEN_GAP
        return min(back, front), max(back, front)

    def _above(self, name: str, text: str, position: float, lines: float) -> None:
        kerb = self._on(self._merge.main, position, self._far_side)
        self._canvas.text(name, text, self._lines_from(kerb, self._up * lines))

    def _lines_from(self, point: Point, lines: float) -> Point:
        return self.camera.shifted(point, 0.0, lines * _LINE * self.camera.height)

    def _finish(self, heading: Sequence[str]) -> None:
        camera, canvas = self.camera, self._canvas
        merging_point = self._on(self._merge.main, self._p.control_zone, -2 * _LANE)
        canvas.text("M", "M", self._lines_from(merging_point, -1.3 * self._up))
        for n, line in enumerate(filter(None, heading)):
            canvas.text(f"heading{n}", line, camera.at(0.5, 0.96 - n * _LINE))
        for n, (word, colour) in enumerate(self._legend.items()):
            middle = 0.14 + 0.84 * (n + 0.5) / len(self._legend)
            corners = (-0.012, 0.07), (0.012, 0.07), (0.012, 0.095), (-0.012, 0.095)
            canvas.shape(word, [camera.at(middle + x, y) for x, y in corners], colour, layer=190)
            canvas.text(word, word, camera.at(middle, 0.035))
        canvas.finish()

    def _on(self, road: Road, position: float, aside: float = 0.0) -> Point:
        """The point so many metres from the road's centre line, away from the ramp's side."""
        distance = min(
            max(position - self._p.control_zone, road.lanes[0].start), road.lanes[-1].end
        )
        (x0, y0), (x1, y1) = road.point_at(distance - 1), road.point_at(distance + 1)
        heading, (x, y) = math.atan2(y1 - y0, x1 - x0), road.point_at(distance)
        return x - self._up * aside * math.sin(heading), y + self._up * aside * math.cos(heading)

    def _band(self, road: Road, start: float, end: float, one: float, other: float) -> list[Point]:
        count = max(math.ceil((end - start) / 15), 1)
        places = [start + (end - start) * i / count for i in range(count + 1)]
        return [self._on(road, x, one) for x in places] + [
            self._on(road, x, other) for x in places[::-1]
        ]
