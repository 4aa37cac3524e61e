"""A place where two streams of traffic become one, as the network describes it."""

from dataclasses import dataclass

from sumo_net.merge_map import CARS, Lane, MergeKind
from sumo_net.network import Connection, Network


@dataclass(frozen=True)
class Merge:
    """Two connections into one lane, or into two lanes side by side.

    At a lane drop they leave the two lanes, and `beside` leads up to them.
    """

    kind: MergeKind
    ramp: Connection
    main: Connection
    beside: tuple[tuple[Lane, Lane], ...] = ()
    """The ramp's lanes from there on, each with the main road's lane beside it."""
    zipper: bool = False
    """Whether the two take turns where they finally meet."""
    problem: str | None = None
    """Why there is no merge to control, if there is none."""
    classes: tuple[str, str] = CARS, CARS
    """The vehicle class, as near to a car as may be, that can use the ramp, and the main road."""

    @property
    def is_car_ramp(self) -> bool:
        """Whether it is a ramp for cars."""
        return self.classes == (CARS, CARS) and self.kind != "lane_drop"

    def roads(self, network: Network) -> Network:
        """The part of a network that its vehicles may use."""
        return network if self.classes == (CARS, CARS) else network.for_all_classes or network

    @property
    def side(self) -> int:
        """The step in lane index from a parallel lane to the main road's."""
        return self.beside[0][1].index - self.beside[0][0].index

    @property
    def parallel_length(self) -> float:
        """m."""
        return sum(lane.length for _, lane in self.beside)
