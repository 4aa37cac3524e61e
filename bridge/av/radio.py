"""The air between connected AVs: messages with a range, a delay and losses."""

from collections import deque
from dataclasses import dataclass
from random import Random

from controller.policy import Message
from scenarios.keys import Radio

SILENCE = 2.5  # s without a message after which a partner counts as lost


class RadioChannel:
    """Call `tick` once a step."""

    def __init__(self, settings: Radio, seed: int) -> None:
        self.range, self.clock = settings.range, 0.0
        self._settings, self._random = settings, Random(f"radio {seed}")
        self._under_way: deque[tuple[float, float, Message]] = deque()
        self.latest: dict[str, tuple[float, float, Message]] = {}
        """By sender: when it arrived, where it was sent from, and the message."""

    def tick(self, clock: float) -> None:
        """Deliver what is due, and forget whoever has fallen silent."""
        self.clock = clock
        if self._under_way and self._under_way[0][0] <= clock + 1e-9:
            self.latest = {
                name: sent for name, sent in self.latest.items() if sent[0] > clock - SILENCE
            }
            while self._under_way and self._under_way[0][0] <= clock + 1e-9:
                sent = self._under_way.popleft()
                self.latest[sent[2].sender] = sent

    def send(self, message: Message, position: float) -> None:
        """It arrives after the delay, unless it is lost."""
        if self._random.random() >= self._settings.loss:
            self._under_way.append((self.clock + self._settings.delay, position, message))


@dataclass(frozen=True)
class OnboardUnit:
    """One AV's end of the radio."""

    channel: RadioChannel
    name: str

    @property
    def clock(self) -> float:
        return self.channel.clock

    def send(self, message: Message, position: float) -> None:
        self.channel.send(message, position)

    def heard(self, position: float) -> dict[str, Message]:
        channel = self.channel
        return {
            name: message
            for name, (time, place, message) in channel.latest.items()
            if abs(place - position) < channel.range
            and time > channel.clock - SILENCE
            and name != self.name
        }
