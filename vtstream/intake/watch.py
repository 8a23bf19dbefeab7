"""Looks through input that is being taken for something else, only to see whether a stream is in it."""

from vtstream.formats.alphabet import Alphabet, Buffer
from vtstream.stream.finding.search import WINDOW_BYTES, StreamSearch


class Watch:
    def __init__(self, alphabet: Alphabet | None, *, both_strands: bool) -> None:
        self.search, self._both_strands = StreamSearch(alphabet), both_strands

    def sees_a_frame(self, data: Buffer, *, final: bool) -> bool:
        search = self.search
        for start in range(0, len(data) + final, WINDOW_BYTES):
            search.push(data[start : start + WINDOW_BYTES])
            first = search.look(final=final and start + WINDOW_BYTES > len(data))
            if first or (self._both_strands and search.shows_other_strand(None)):
                return True
            search.release()
        return False
