"""What a user's own test saw, apart from wrong results. There is no command of ours that replays it."""

from bw_flow.diagnosis.finding import Finding


class BrokenRule(Finding, frozen=True, tag="broken_rule"):
    rule: str

    is_fact = True
    in_short = "a rule of the handshake is broken"


class Pending(Finding, frozen=True, tag="pending"):
    count: int

    is_fact = True
    in_short = "some never came"
