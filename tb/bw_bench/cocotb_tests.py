"""The cocotb tests. The runner starts one of them in each simulator process."""

import cocotb
from cocotb.handle import HierarchyObject

from bw_bench.bench import Bench, Session
from bw_bench.discovery.probe import investigate


@cocotb.test()
async def products_match_the_model(dut: HierarchyObject) -> None:
    async with Session.open(dut) as session:
        bench = Bench(session)
        for number, block in bench.stimulus:
            bench.scoreboard.check(block, await bench.driver.apply(block, number), number)
        bench.finish()


@cocotb.test()
async def the_interface_is_found(dut: HierarchyObject) -> None:
    async with Session.open(dut) as session:
        session.mailbox.put("answer", await investigate(session.player, session.task))
