"""The parts of the bench, put together inside the simulator."""

import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

from bw_bench.design.interface import Interface
from bw_bench.drivers import driver_for
from bw_bench.harness.player import Player
from bw_bench.job import Job, Mailbox
from bw_bench.scoreboard import Scoreboard
from bw_bench.shape import Operations
from bw_bench.stimulus.plan import Plan


class Session:
    """One simulator process's link to the runner and to the harness."""

    def __init__(self, harness: Any) -> None:
        self.mailbox = Mailbox.of_this_process()
        job: Job = self.mailbox.get("job")
        self.task = job.task
        self.vectors = 0
        self.player = Player(harness, job.layout, self.mailbox.worker, self.heartbeat)

    def heartbeat(self) -> None:
        self.mailbox.report_progress(self.vectors)

    @classmethod
    @asynccontextmanager
    async def open(cls, harness: Any) -> AsyncIterator["Session"]:
        session = cls(harness)
        try:
            await session.player.start()
            yield session
        finally:
            session.mailbox.put("last_inputs", session.player.current_inputs())


@dataclass(frozen=True)
class Check:
    """The task of one worker: some blocks of a plan."""

    interface: Interface
    plan: Plan
    blocks: range
    seconds: float | None
    max_error: int | None


class Bench:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._check: Check = session.task
        self.driver = driver_for(session.player, self._check.interface, self._check.plan.seed)
        self.scoreboard = Scoreboard(self._check.interface, self._check.max_error)

    @property
    def stimulus(self) -> Iterator[tuple[int, Operations]]:
        """Numbered blocks, until they or the time run out. The first is always given."""
        check, tally = self._check, self.scoreboard.tally
        began = time.monotonic()
        for count, number in enumerate(check.blocks, 1):
            yield number, check.plan.block(number)
            tally.blocks = check.blocks[:count]
            self._session.vectors = tally.vectors
            if tally.gave_up or (check.seconds is not None and time.monotonic() - began > check.seconds):
                return

    def finish(self) -> None:
        """Hand the tally to the runner, which gives the verdict."""
        assert self.scoreboard.tally.vectors, "nothing was compared"
        self._session.mailbox.put("answer", (self.scoreboard.tally, self.scoreboard.collector.coverage()))
