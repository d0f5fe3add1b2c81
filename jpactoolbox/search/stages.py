"""A search is a list of stages, which run in turn on one state and share one work limit."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from .work import WorkLimit


class Searched(Protocol):
    """What `run_stages` needs of a search's state."""

    work: WorkLimit

    @property
    def proved(self) -> bool:
        """Whether the incumbent is proved optimal, which ends the search."""


State = TypeVar("State", bound=Searched)


@dataclass(frozen=True)
class Stage(Generic[State]):
    """A heuristic or a bound, with the condition under which it runs and the work that it gets."""

    name: str  # for the progress bar
    run: Callable[[State], None]  # improves the state's incumbent or its bound
    share: float  # the largest share of the remaining work that the stage may use
    when: Callable[[State], bool] = lambda state: True
    work: float = math.inf  # the stage's own work limit
    scale: Callable[[State], float] = lambda state: 1.0  # a factor on `work`
    elastic: bool = False  # if true, `work` is ignored when the user has set a work limit
    guaranteed_work: float = 0.0  # granted however tight the limits on work and time are


def run_stages(state: State, stages: Iterable[Stage[State]]) -> None:
    """Run each stage whose condition holds, until the incumbent is proved optimal."""
    limit = state.work
    for stage in stages:
        limit.leave_if_abandoned()
        if state.proved or not stage.when(state):
            continue
        unlimited = stage.elastic and limit.set_by_user
        work = math.inf if unlimited else stage.work * stage.scale(state)
        limit.allow(stage.name, min(work, stage.share * limit.left), stage.guaranteed_work)
        stage.run(state)
