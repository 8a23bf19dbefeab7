"""The entry point of `vtstream` and of `python -m vtstream`."""

import gc
import signal


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # No traceback for Ctrl-C during the imports.
    gc.disable()  # Imports make no garbage, and collecting during them takes a tenth of the start-up.
    from vtstream.cli.main import run

    run()


if __name__ == "__main__":
    main()
