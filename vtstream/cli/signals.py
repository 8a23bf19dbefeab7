"""Signals as an exception, so that partial files are removed on the way out."""

import signal
from types import FrameType

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Signalled(BaseException):
    """Not KeyboardInterrupt or BrokenPipeError, which typer would turn into exit statuses of its own."""

    def __init__(self, number: int) -> None:
        super().__init__(f"stopped by {signal.Signals(number).name}")
        self.number = number


def _raise(number: int, _frame: FrameType | None) -> None:
    raise Signalled(number)


def raise_on_signals() -> None:
    for number in ENDING_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _raise)
