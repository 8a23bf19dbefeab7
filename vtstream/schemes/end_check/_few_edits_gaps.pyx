"""Placing frames in the gaps that the quick scan left, for the search of a few edits.

A gap costs at most three repair searches for each frame length in it, and one for each marker.
"""

from libc.stdint cimport uint8_t
from libc.stdlib cimport abs

from vtstream.frame._codec cimport BUFFER, Codec, Window, marker_at, next_marker
from vtstream.frame._edits cimport Edits
from vtstream.frame._frames cimport Frames
from vtstream.native.helpers cimport answer_signals
from vtstream.repair._damage cimport Gap, frames_for
from vtstream.schemes.end_check._few_edits cimport ANY_SHIFT, REACH, Repairer


cdef enum:
    # How far a marker may be from its expected place: right behind a frame, and behind one that was lost.
    SLIP_AFTER_FRAME = 2
    SLIP_AFTER_LOSS = 12
    # Costs are roughly bits of surprise: one for each symbol of slip, and this for each marker edit.
    MARKER_EDIT = 8
    GUESSES = 3
    QUICK_SEARCH = 1 << 14  # the largest n * q at which two edits take well under a millisecond


cdef struct Boundary:
    Py_ssize_t begin
    int cost
    int lead_edits
    int trail_edits


def repair_gaps(Repairer repairer not None, list gaps not None):
    """The frames within the gaps, and the gaps that are left."""
    cdef Frames frames = frames_for(repairer.codec, gaps)
    cdef Window window
    cdef Py_ssize_t first
    cdef Gap gap
    left = []
    for gap in gaps:
        first, window = frames.count, gap.window()
        with nogil:
            walk(repairer, frames, window, gap.start, gap.stop)
        left += gap.without(frames, first)
    return frames, left


cdef int walk(
    Repairer repairer, Frames frames, Window window, Py_ssize_t place, Py_ssize_t stop
) except -1 nogil:
    cdef int pitch = frames.codec.n + frames.codec.marker_length, count
    cdef Py_ssize_t tried = place - 1, floor = place, marker, end
    cdef Boundary[GUESSES] guesses
    while True:
        count = 0
        if place + pitch <= stop + SLIP_AFTER_LOSS:
            count = rank_guesses(repairer, window, place, floor, stop, guesses)
        if count:
            if repairer.depth > 2 or frames.codec.n * frames.codec.q > QUICK_SEARCH:
                answer_signals()
            tried = max(place, guesses[0].begin - frames.codec.marker_length)
            end = try_guesses(repairer, frames, window, guesses, count)
            if end > 0:
                place = floor = end
                tried = end - 1
            else:
                place = guesses[0].begin + frames.codec.n
            continue
        # The pitch is lost, or the gap is used up. Any marker not yet tried leads on.
        marker = next_marker(frames.codec, window, tried + 1, stop + 1)
        if marker > stop:
            return 0
        place = marker - pitch if marker - pitch > tried + SLIP_AFTER_FRAME else marker
        tried = place


cdef int rank_guesses(
    Repairer repairer, Window window, Py_ssize_t place, Py_ssize_t floor, Py_ssize_t stop, Boundary* best
) noexcept nogil:
    """The likeliest beginnings of a codeword whose marker is expected at `place`, best first."""
    cdef int reach = SLIP_AFTER_FRAME if place == floor else SLIP_AFTER_LOSS, slip, i, count = 0
    cdef Boundary guess
    for slip in range(-reach, reach + 1):
        guess = weigh(repairer, window, place + repairer.codec.marker_length + slip)
        guess.cost += abs(slip)
        if guess.begin < floor or guess.begin + repairer.codec.n - repairer.depth > stop + SLIP_AFTER_FRAME:
            continue
        if guess.lead_edits + guess.trail_edits > 2 and not (place == floor and slip == 0):
            continue
        i = count
        while i and best[i - 1].cost > guess.cost:
            if i < GUESSES:
                best[i] = best[i - 1]
            i -= 1
        if i < GUESSES:
            best[i] = guess
            count = min(count + 1, <int>GUESSES)
    return 1 if count and best[0].lead_edits == 0 else count


cdef Boundary weigh(Repairer repairer, Window window, Py_ssize_t begin) noexcept nogil:
    cdef int lead_edits = marker_edits(repairer.codec, window, begin - 1, -1)
    cdef Boundary guess = Boundary(begin, 3 * MARKER_EDIT, lead_edits, 2)
    cdef int shift, edits
    for shift in range(-repairer.depth, repairer.depth + 1):
        edits = marker_edits(repairer.codec, window, begin + repairer.codec.n + shift, 1)
        guess.cost = min(guess.cost, MARKER_EDIT * edits + abs(shift))
        guess.trail_edits = min(guess.trail_edits, edits)
    guess.cost += MARKER_EDIT * guess.lead_edits
    return guess


cdef Py_ssize_t try_guesses(
    Repairer repairer, Frames frames, Window window, const Boundary* guesses, int count
) noexcept nogil:
    """Returns the end of the frame found, or 0."""
    cdef uint8_t[BUFFER] carried
    cdef int i, shift, shifts
    cdef Edits edits
    cdef Py_ssize_t begin
    for i in range(count):
        begin, shifts = guesses[i].begin, 0
        for shift in range(-REACH, REACH + 1):
            shifts |= marker_at(frames.codec, window, begin + frames.codec.n + shift) << (REACH + shift)
        if not shifts and ends_out_of_reach(frames.codec, window, begin + frames.codec.n):
            continue
        shifts = shifts or ANY_SHIFT
        if repairer.repair(window.symbols + begin, window.length - begin, shifts, carried, &edits):
            return frames.add(begin, &edits, carried)
    return 0


cdef bint ends_out_of_reach(Codec codec, Window window, Py_ssize_t end) noexcept nogil:
    """Whether a whole marker, near the end but not within reach of it, shows too many edits to undo."""
    return next_marker(codec, window, end - SLIP_AFTER_LOSS, end + SLIP_AFTER_LOSS) < end + SLIP_AFTER_LOSS


cdef int marker_edits(Codec codec, Window window, Py_ssize_t place, int step) noexcept nogil:
    """Edits in a marker read from `place` forwards (step 1) or backwards (-1): 0, 1, or 2 for more."""
    cdef int same = agreement(codec, window, place, step, 0), length = codec.marker_length
    if same == length:
        return 0
    place += same * step
    if (
        agreement(codec, window, place + step, step, same + 1) == length
        or agreement(codec, window, place, step, same + 1) == length
        or agreement(codec, window, place + step, step, same) == length
    ):
        return 1
    return 2


cdef inline int agreement(Codec codec, Window window, Py_ssize_t place, int step, int done) noexcept nogil:
    """How far the marker is matched, going on at `place` after `done` of its symbols."""
    while done < codec.marker_length and 0 <= place < window.length:
        if window.symbols[place] != codec.marker[done if step > 0 else codec.marker_length - 1 - done]:
            break
        done += 1
        place += step
    return done
