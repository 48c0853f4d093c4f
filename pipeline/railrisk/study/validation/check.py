"""One published value against ours."""

import math
from dataclasses import dataclass

OK, FAILED, NOT_REPRODUCED = "ok", "FAILED", "not reproduced"


@dataclass(frozen=True)
class Check:
    """`tolerance` is None for a value that cannot be reproduced. `note` says why it differs."""

    table: str
    case: str
    published: float
    ours: float
    tolerance: float | None
    note: str = ""

    @property
    def status(self) -> str:
        """Whether ours is within the tolerance."""
        if not math.isfinite(self.ours):
            return FAILED
        if self.tolerance is None:
            return NOT_REPRODUCED
        # A value that lies half way between two printed ones is within half a digit of both.
        return OK if abs(self.ours - self.published) <= self.tolerance * (1 + 1e-9) else FAILED
