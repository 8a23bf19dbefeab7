"""The entry point of `vtstream` and of `python -m vtstream`."""

import gc


def main() -> None:
    gc.disable()  # Imports make no garbage, and collecting during them takes a tenth of the start-up.
    from vtstream.cli.main import run

    run()


if __name__ == "__main__":
    main()
