"""What the search for ports asks of a handshake."""

from collections.abc import Iterator
from typing import ClassVar, Generic, TypeVar

from bw_bench import Protocol
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.open_ports import OpenPorts
from bw_flow.ports.probe.result import Prober, ProbeResult

P = TypeVar("P", bound=Protocol)


class Handshake(Generic[P]):
    protocol: type[P]
    follow_ups: ClassVar[tuple[dict[str, bool], ...]] = ()
    """A probe ends with one follow-up for each of these: its first operations again, with the controls fixed so."""

    def mappings(self, ports: OpenPorts, has_state: bool) -> Iterator[PortMapping]:
        """Yield the ways to drive these ports in a probe, which gives the design all the time that it could want.

        `has_state` is true of a contract whose results depend on earlier operations, as an accumulator's do.
        """
        raise NotImplementedError

    def fits(self, probe: ProbeResult) -> bool:
        """Tell whether the design kept this handshake in a probe, whatever its arithmetic."""
        return not probe.hung

    def refine(self, prober: Prober, probe: ProbeResult) -> PortMapping:
        """Turn the mapping of the best probe into the one for the run, which drives the design at full speed."""
        return probe.mapping
