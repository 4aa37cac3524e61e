"""The name by which the window's code imports the view of the road."""

from bridge.av.road_view import RoadView

RoadReader = RoadView
