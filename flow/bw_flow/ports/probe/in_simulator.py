"""The cocotb test that searches for a design's ports.

The search is plain Python that never awaits, so the simulator stays at time zero. For each probe it forks the
process. The child lets simulated time run, sends its recording back through a pipe, and exits. So each probe meets a
design that has just been powered up, and none pays for starting a simulator.
"""

import mmap
import os
import pickle
from typing import Any, NoReturn

import cocotb
import numpy as np

from bw_flow.errors import BenchError
from bw_flow.ports.probe.prober import SimulatingProber
from bw_flow.ports.probe.recorder import Recorder
from bw_flow.ports.probe.recording import ProbeRecording, ProbeRequest
from bw_flow.ports.search import search_interface
from bw_flow.sim.mailbox import Mailbox, Progress
from bw_model.function import ModelError


@cocotb.test()
async def the_roles_are_found(top: Any) -> None:
    mailbox = Mailbox.of_this_process()
    candidates, seconds = mailbox.get("task")
    forks = _Forks()
    prober = SimulatingProber(candidates, seconds, forks.record)
    with mailbox.reporting(lambda: Progress(forks.heartbeats)):
        try:
            mailbox.put("answer", search_interface(prober))
        except _InChild as child:
            await forks.serve(top, child)
        except BenchError as error:
            mailbox.put("answer", error)
        except ModelError as error:
            mailbox.put("answer", BenchError(str(error)))


class _InChild(BaseException):
    """It carries a new child out of the search, up to the cocotb test, which is the only place that can await."""

    def __init__(self, request: ProbeRequest, pipe: int) -> None:
        self.request = request
        self.pipe = pipe


class _Forks:
    def __init__(self) -> None:
        self._counter = np.frombuffer(mmap.mmap(-1, 8), np.uint64)  # The children share this memory.

    @property
    def heartbeats(self) -> int:
        """It grows for as long as simulated time moves in a child. The flow tells a hang by that."""
        return int(self._counter[0])

    def _beat(self) -> None:
        self._counter[0] += 1

    def record(self, request: ProbeRequest) -> ProbeRecording:
        """Have a child run the probe, and wait for its recording."""
        reading_end, writing_end = os.pipe()
        child = os.fork()
        if child == 0:
            raise _InChild(request, writing_end)
        os.close(writing_end)
        with os.fdopen(reading_end, "rb") as pipe:
            sent = pipe.read()
        os.waitpid(child, 0)
        self._beat()
        if not sent:  # The child crashed, which counts as a hang.
            return ProbeRecording()
        outcome = pickle.loads(sent)
        if isinstance(outcome, ProbeRecording):
            return outcome
        raise outcome

    async def serve(self, top: Any, child: _InChild) -> NoReturn:
        """Run the probe in the child. If the design ends the simulation, send what was recorded until then."""
        recording = ProbeRecording()
        outcome: ProbeRecording | Exception = recording
        try:
            await Recorder(top, child.request, recording, self._beat).record()
        except (ValueError, ModelError) as error:
            outcome = BenchError(str(error))
        except Exception as error:
            outcome = error
        finally:
            with os.fdopen(child.pipe, "wb") as pipe:
                pickle.dump(outcome, pipe)
            os._exit(0)
