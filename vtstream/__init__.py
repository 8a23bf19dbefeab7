"""Move files through channels that insert and delete symbols. The names in __all__ are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from vtstream.errors import (
    DataLossError,
    NoStreamError,
    ParameterError,
    UncorrectableError,
    UnsupportedStreamError,
    VTStreamError,
)

__version__ = "1.3.0"
__all__ = [
    "Channel",
    "ChannelModel",
    "DataLossError",
    "Decoder",
    "Encoder",
    "Loss",
    "Message",
    "NoStreamError",
    "Order",
    "ParameterError",
    "Receiver",
    "Report",
    "Sender",
    "UncorrectableError",
    "UnsupportedStreamError",
    "VTCode",
    "VTStreamError",
    "bounds",
    "decode",
    "decode_library",
    "encode",
    "encode_library",
    "open",
    "simulate",
]

if TYPE_CHECKING:
    from vtstream.api.decoder import Decoder, decode
    from vtstream.api.encoder import Encoder, encode
    from vtstream.api.files import open
    from vtstream.api.library import Order, decode_library, encode_library
    from vtstream.api.messages import Receiver, Sender
    from vtstream.delivery.notices import Loss, Message
    from vtstream.delivery.report import Report
    from vtstream.lab.channel import Channel, ChannelModel
    from vtstream.lab.simulate import simulate
    from vtstream.vt import bounds
    from vtstream.vt.code import VTCode
else:
    # Each name is imported on first use, so that a command in a pipe loads only what it runs.
    _HOMES = {
        "Channel": "lab.channel",
        "ChannelModel": "lab.channel",
        "Decoder": "api.decoder",
        "Encoder": "api.encoder",
        "Loss": "delivery.notices",
        "Message": "delivery.notices",
        "Order": "api.library",
        "Receiver": "api.messages",
        "Report": "delivery.report",
        "Sender": "api.messages",
        "VTCode": "vt.code",
        "bounds": "vt.bounds",
        "decode": "api.decoder",
        "decode_library": "api.library",
        "encode": "api.encoder",
        "encode_library": "api.library",
        "open": "api.files",
        "simulate": "lab.simulate",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'vtstream' has no attribute {name!r}")
        module = import_module(f"vtstream.{_HOMES[name]}")
        return module if name == "bounds" else getattr(module, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
