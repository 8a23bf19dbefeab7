"""Serial lines are terminal devices, which change and hold back bytes unless they are in raw mode."""

import os
import shlex


def is_own_terminal(descriptor: int) -> bool:
    """Whether it is the one that the command was typed on."""
    try:
        os.tcgetpgrp(descriptor)
    except OSError:
        return False
    return True


def warning_if_cooked(descriptor: int, *, writing: bool) -> str | None:
    if not os.isatty(descriptor) or is_own_terminal(descriptor):
        return None
    import termios

    inputs, outputs, _, lines, *_ = termios.tcgetattr(descriptor)
    changing = termios.ICRNL | termios.INLCR | termios.IGNCR | termios.ISTRIP | termios.IXON
    changing |= termios.PARMRK | getattr(termios, "IUCLC", 0)
    if not (
        outputs & termios.OPOST if writing else inputs & changing or lines & (termios.ICANON | termios.ISIG)
    ):
        return None
    device = os.ttyname(descriptor)
    harm = "changes some bytes" if writing else "changes some bytes, and cuts long lines"
    return (
        f"warning: {device} is not in raw mode, so it {harm}; run `stty -F {shlex.quote(device)} raw -echo`"
    )
