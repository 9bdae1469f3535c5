"""When work must end."""

from __future__ import annotations

import math
import time
from threading import Event
from typing import NamedTuple


class Clock(NamedTuple):
    deadline: float = math.inf  # by time.time(), which other machines share
    stop: Event | None = None  # for threads, which can be told to hand over what they have

    def is_over(self) -> bool:
        return time.time() >= self.deadline or self.is_stopped()

    def is_stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def share(self, fraction: float) -> Clock:
        """A clock for this fraction of the time that is left."""
        now = time.time()
        return self._replace(deadline=min(now + fraction * (self.deadline - now), self.deadline))
