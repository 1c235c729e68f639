"""One copy of an object's arrays for all ranks of a node. Only Linux has this kind of memory.

It is a file without a name, which the others open through ``/proc``. So a killed rank leaves nothing behind, and a
container's small ``/dev/shm`` sets no limit.
"""

import mmap
import os
import pickle
import secrets
import weakref
from typing import Any, NamedTuple

_ALIGNMENT = 64


class Address(NamedTuple):
    path: str
    token: bytes  # The file starts with it. In another container the same path is another file.
    pickled: bytes  # All but the arrays,
    spans: tuple[slice, ...]  # and where those lie.

    def load(self) -> Any:
        """Raise ``OSError`` if this process cannot reach the copy. A write to an array would stay its own."""
        with open(self.path, "rb", opener=lambda path, flags: os.open(path, flags | os.O_NONBLOCK)) as file:
            if os.pread(file.fileno(), len(self.token), 0) != self.token:
                raise OSError(f"{self.path} is another process's file")
            memory = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        return pickle.loads(self.pickled, buffers=[memory[span] for span in self.spans])


class SharedCopy:
    """Others can load it while this object lives, and keep what they have loaded."""

    def __init__(self, content: object) -> None:
        if not hasattr(os, "memfd_create"):
            raise OSError("this system has no files without a name")
        descriptor = os.memfd_create("swift-decomp")
        weakref.finalize(self, os.close, descriptor)
        buffers, spans, token = list[pickle.PickleBuffer](), [], secrets.token_bytes(16)
        pickled = pickle.dumps(content, protocol=5, buffer_callback=buffers.append)
        with open(descriptor, "wb", closefd=False) as file:
            file.write(token)
            for buffer in buffers:
                file.write(bytes(-file.tell() % _ALIGNMENT))
                spans.append(slice(file.tell(), file.tell() + file.write(buffer.raw())))
        self.address = Address(f"/proc/{os.getpid()}/fd/{descriptor}", token, pickled, tuple(spans))
