"""What a step answers."""

from typing import Literal, NamedTuple

from ._arguments import Floats

Status = Literal["safe", "repaired", "unsafe", "fault"]


class Outcome(NamedTuple):
    """The result of one step."""

    command: Floats
    """The control to send, within the limits. Changing it voids the status."""
    status: Status
    """`safe` if the planner's command passed the check, `repaired` if the shield's own did, and
    else `unsafe`. With a backup or a safe set, passing means that the model can stay safe for ever.
    With a barrier alone it means only that the next `repair_horizon` steps keep it."""
    source: str
    """`plan`, `repair`, `best-sample`, `last-plan`, `backup` or `stop`."""
    violation: float
    """By how much the plan that is followed still misses the barrier's inequality."""
    effective_samples: float | None
    """Near 1, one sample decided the plan. Near their count, the cost hardly mattered."""
    repair_iterations: int
    """The gradients that the repair computed."""

    @property
    def passed(self) -> bool:
        """Whether the status is `safe` or `repaired`."""
        return self.status in ("safe", "repaired")
