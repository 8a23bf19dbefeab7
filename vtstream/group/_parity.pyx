"""Reed-Solomon parity over GF(2^16), by the additive FFT of Lin, Chung and Han.

Each column of the rows is a polynomial of degree below `span`, the data count rounded up to a power
of two. Data row i is its value at point i, it is zero at the other points below `span`, and parity
row j is its value at point span + j. The parity count is therefore not needed to rebuild.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uintptr_t
from libc.string cimport memcpy, memset

from vtstream.native.helpers cimport blank, floor_log2, inside


cdef extern from "vtstream/group/field.h" nogil:
    const int FIELD_ORDER
    uint16_t[65536] field_log
    uint16_t[131070] field_exp
    ctypedef enum Operation:
        SCALE, ADD, FORWARD, BACKWARD
    void tabulate_field()
    uint16_t field_product(uint16_t a, uint16_t b)
    void combine(Operation operation, uint8_t* a, uint8_t* b, size_t size, uint16_t factor)
    void add_rows(uint8_t* a, const uint8_t* b, size_t size)
    void to_working_order(uint8_t* rows, size_t size)
    void from_working_order(uint8_t* rows, size_t size)


cpdef enum:
    MAX_ROWS = 4096  # of data, and of parity

cdef enum:
    POINTS = 2 * MAX_ROWS
    STRIP = 128  # bytes of each row worked on at once, which keeps the work in cache
    SYNDROMES = 64


# A Cantor basis: each element b solves b * b + b = the one before. It makes every FFT factor a point.
cdef uint16_t[14] BASIS = [
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C,
    0x4012, 0x6C98, 0x10D8, 0x6A72, 0xB900, 0xFDB8, 0xFB34,
]
cdef uint16_t[POINTS] POINT
cdef dict transformed_logs = {}


cdef void tabulate_points() noexcept:
    cdef int i
    for i in range(1, POINTS):
        POINT[i] = POINT[i & (i - 1)] ^ BASIS[floor_log2(i & -i)]


tabulate_field()
tabulate_points()


def make_parity(const uint8_t[::1] data, int width, int parity_count):
    """The parity rows for data rows of `width` bytes."""
    cdef int count = count_rows(data.shape[0], width), span = power_of_two(count), strip, column, done, i
    if count > MAX_ROWS or not 0 <= parity_count <= MAX_ROWS:
        raise ValueError(f"a group has at most {MAX_ROWS} data rows and as many parity rows")
    parity = blank(parity_count * width)
    cdef uint8_t* target = inside(parity)
    cdef Work work = Work(span + (span if parity_count > span else 0), width)
    cdef uint8_t* rows
    with nogil:
        for strip in range((width + STRIP - 1) // STRIP if parity_count else 0):
            column = strip * STRIP
            work.load(&data[column], 0, count, column)
            work.clear(count, span)
            interpolate(work.rows, work.stride, span, 0, count)
            done = 0
            while done < parity_count:
                rows = work.rows
                if done + span < parity_count:
                    rows = <uint8_t*>memcpy(work.row(span), rows, span * work.stride)
                evaluate(rows, work.stride, span, span + done, span + parity_count, NULL)
                from_working_order(rows, min(span, parity_count - done) * work.stride)
                for i in range(min(span, parity_count - done)):
                    memcpy(target + (done + i) * width + column, rows + i * work.stride, work.strip(column))
                done += span
    return parity


def rebuild(const uint8_t[::1] rows, const uint8_t[::1] present, int data_count, int width):
    """The data rows, from any `data_count` or more of the rows: data first, then parity."""
    cdef Erasures erasures = Erasures(rows.shape[0], present, data_count, width)
    cdef int span = erasures.span, used = span + present.shape[0] - data_count, strip, column, i
    cdef Work work = Work(erasures.size, width)
    cdef int32_t[MAX_ROWS + 1] missing_before
    data = blank(data_count * width)
    cdef uint8_t* target = inside(data)
    with nogil:
        memcpy(target, &rows[0], data_count * width)
        missing_before[0] = 0
        for i in range(span):
            missing_before[i + 1] = missing_before[i] + (i < data_count and not present[i])
        for strip in range((width + STRIP - 1) // STRIP):
            column = strip * STRIP
            # Times the erasure locator, the polynomial is known at every point.
            work.load(&rows[column], 0, data_count, column)
            work.clear(data_count, span)
            work.load(&rows[0] + data_count * width + column, span, used - span, column)
            work.clear(used, erasures.size)
            for i in range(present.shape[0]):
                work.scale(erasures.point(i), field_exp[erasures.log_at(i)] if present[i] else 0)
            interpolate(work.rows, work.stride, erasures.size, 0, used)
            # At an erasure, the product's derivative is the lost value times the locator's derivative.
            differentiate(work.rows, work.stride, erasures.size, span)
            evaluate(work.rows, work.stride, span, 0, data_count, missing_before)
            for i in range(data_count):
                if not present[i]:
                    work.scale(i, field_exp[FIELD_ORDER - erasures.log_at(i)])
                    from_working_order(work.row(i), work.stride)
                    memcpy(target + i * width + column, work.row(i), work.strip(column))
    return data


def find_wrong_rows(const uint8_t[::1] rows, const uint8_t[::1] present, int data_count, int width):
    """Rows that contradict the others. Each needs two spare rows to be found; 32 a column at most."""
    cdef Erasures erasures = Erasures(rows.shape[0], present, data_count, width)
    cdef int count = min(erasures.spare, <int>SYNDROMES), column, i, j, degree, roots
    cdef uint16_t[SYNDROMES + 1] syndromes, locator
    cdef int[SYNDROMES] suspects
    cdef uint16_t term, point
    wrong = set()
    for column in range(0, width, 2):
        with nogil:
            memset(syndromes, 0, sizeof(syndromes))
            for i in range(present.shape[0]):
                if present[i]:
                    term = rows[i * width + column] << 8 | rows[i * width + column + 1]
                    term, point = field_product(term, field_exp[erasures.log_at(i)]), erasures.nonzero(i)
                    for j in range(count):
                        syndromes[j] ^= term
                        term = field_product(term, point)
            degree, roots = berlekamp_massey(syndromes, count, locator), 0
            for i in range(present.shape[0] if 0 < 2 * degree <= count else 0):
                term = 0
                for j in range(degree + 1):
                    term = field_product(term, erasures.nonzero(i)) ^ locator[j]
                if present[i] and not term:
                    suspects[roots] = i
                    roots += 1
        if roots == degree:
            wrong.update([suspects[i] for i in range(roots)])
    return wrong


@cython.final
cdef class Work:
    """One strip of the rows, padded to whole vectors."""
    cdef bytes memory
    cdef uint8_t* rows
    cdef int width, stride

    def __cinit__(self, int count, int width):
        self.width, self.stride = width, min((width + 31) // 32 * 32, <int>STRIP)
        self.memory = blank(count * self.stride + 64)
        self.rows = inside(self.memory) + (-<uintptr_t>inside(self.memory) & 63)

    cdef inline uint8_t* row(self, int index) noexcept nogil:
        return self.rows + index * self.stride

    cdef inline int strip(self, int column) noexcept nogil:
        return min(self.width - column, self.stride)

    cdef void load(self, const uint8_t* source, int first, int count, int column) noexcept nogil:
        """Columns never mix, so whatever lies in the padding does no harm."""
        cdef int i
        for i in range(count):
            memcpy(self.row(first + i), source + i * self.width, self.strip(column))
        to_working_order(self.row(first), count * self.stride)

    cdef inline void clear(self, int first, int stop) noexcept nogil:
        memset(self.row(first), 0, (stop - first) * self.stride)

    cdef inline void scale(self, int index, uint16_t factor) noexcept nogil:
        combine(SCALE, self.row(index), self.row(index), self.stride, factor)


@cython.final
cdef class Erasures:
    """The erasure locator's logarithm at each known point, and its derivative's at each erased one."""
    cdef int data_count, span, size, spare
    cdef int32_t[POINTS] logs

    def __cinit__(self, Py_ssize_t size, const uint8_t[::1] present, int data_count, int width):
        cdef Py_ssize_t i, count = present.shape[0]
        if not (0 < data_count <= MAX_ROWS and 0 <= count - data_count <= MAX_ROWS):
            raise ValueError(f"a group has 1 to {MAX_ROWS} data rows, and at most as many parity rows")
        if count_rows(size, width) < count:
            raise ValueError("there are fewer rows than flags")
        self.data_count, self.span = data_count, power_of_two(data_count)
        self.size = power_of_two(self.span + count - data_count)
        logs = logs_transformed(self.size)
        cdef const int32_t* factors = <int32_t*>inside(logs)
        with nogil:
            # A sum of log(point - erasure) over the erasures is a convolution under XOR.
            self.spare = -data_count
            for i in range(self.span, self.size):
                self.logs[i] = 1
            for i in range(count):
                self.logs[self.point(i)] = not present[i]
                self.spare += present[i] != 0
            walsh_hadamard(self.logs, self.size)
            for i in range(self.size):
                self.logs[i] = self.logs[i] * factors[i] % 65535
            walsh_hadamard(self.logs, self.size)
        if self.spare < 0:
            raise ValueError("too few rows are present")

    cdef inline int point(self, int row) noexcept nogil:
        return row if row < self.data_count else row - self.data_count + self.span

    cdef inline uint16_t nonzero(self, int row) noexcept nogil:
        """The row's point, moved like all others so that none is 0, which has no place in a locator."""
        return POINT[self.point(row)] ^ BASIS[13]

    cdef inline int log_at(self, int row) noexcept nogil:
        return <uint32_t>(self.logs[self.point(row)] + POINTS * 65535) % 65535


cdef bytes logs_transformed(int size):
    """The transform of the points' logarithms, divided by `size` (2^16 is 1 modulo the order)."""
    cdef int32_t* values
    cdef int i
    if size not in transformed_logs:
        table = blank(4 * size)
        values = <int32_t*>inside(table)
        for i in range(size):
            values[i] = field_log[POINT[i]]
        walsh_hadamard(values, size)
        for i in range(size):
            values[i] = <long long>values[i] * (65536 // size) % FIELD_ORDER
        transformed_logs[size] = table
    return transformed_logs[size]


cdef void walsh_hadamard(int32_t* values, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i, start, half = 1
    cdef int32_t first, second, third, fourth
    cdef int32_t* low
    if size >= 4:  # Two levels at once, as their loops would be too short to vectorise.
        half = 4
        for start in range(0, size, 4):
            low = values + start
            first, second, third, fourth = low[0] + low[1], low[0] - low[1], low[2] + low[3], low[2] - low[3]
            low[0], low[1], low[2], low[3] = first + third, second + fourth, first - third, second - fourth
    while half < size:
        low = values
        while low < values + size:
            for i in range(half):
                low[i], low[half + i] = low[i] + low[half + i], low[i] - low[half + i]
            low += 2 * half
        half *= 2


cdef void interpolate(uint8_t* rows, size_t stride, int size, int first, int stop) noexcept nogil:
    """Values at the points first .. first + size - 1 become coefficients. Those from `stop` on are 0."""
    cdef int half = size // 2
    if first >= stop or not half:
        return
    if half > 1:
        interpolate(rows, stride, half, first, stop)
        interpolate(rows + half * stride, stride, half, first + half, stop)
    if first:
        combine(BACKWARD, rows, rows + half * stride, half * stride, factor_for(first, half))
    else:
        add_rows(rows + half * stride, rows, half * stride)


cdef void evaluate(
    uint8_t* rows, size_t stride, int size, int first, int stop, const int32_t* wanted_before
) noexcept nogil:
    """Coefficients become values at points from `first` to `stop`; only the wanted ones, if given."""
    cdef int half = size // 2
    if first >= stop or not half:
        return
    if wanted_before and wanted_before[first] == wanted_before[first + size]:
        return
    combine(
        FORWARD if first + half < stop else ADD, rows, rows + half * stride, half * stride,
        factor_for(first, half),
    )
    evaluate(rows, stride, half, first, stop, wanted_before)
    evaluate(rows + half * stride, stride, half, first + half, stop, wanted_before)


cdef inline uint16_t factor_for(uint32_t first, uint32_t half) noexcept nogil:
    return POINT[first // half]


cdef void differentiate(uint8_t* rows, size_t stride, int size, int kept) noexcept nogil:
    """Add the formal derivative to the first `kept` coefficients. The sum equals it at every root."""
    cdef int i, low
    for i in range(1, kept):
        low = i & -i
        add_rows(rows + (i - low) * stride, rows + i * stride, low * stride)
    i = kept
    while i < size:
        add_rows(rows, rows + i * stride, kept * stride)
        i *= 2


cdef int berlekamp_massey(const uint16_t* syndromes, int count, uint16_t* locator) noexcept nogil:
    """The shortest recurrence that the syndromes follow, and its length."""
    cdef uint16_t[SYNDROMES + 1] previous, saved
    cdef uint16_t miss, previous_miss = 1, factor
    cdef int length = 0, lag = 1, step, i
    memset(locator, 0, sizeof(previous))
    locator[0] = 1
    memcpy(previous, locator, sizeof(previous))
    for step in range(count):
        miss = 0
        for i in range(length + 1):
            miss ^= field_product(locator[i], syndromes[step - i])
        if miss:
            memcpy(saved, locator, sizeof(saved))
            factor = field_product(miss, field_exp[FIELD_ORDER - field_log[previous_miss]])
            for i in range(lag, count + 1):
                locator[i] ^= field_product(factor, previous[i - lag])
            if 2 * length <= step:
                memcpy(previous, saved, sizeof(saved))
                length, previous_miss, lag = step + 1 - length, miss, 0
        lag += 1
    return length


cdef int count_rows(Py_ssize_t size, int width) except -1:
    if not (2 <= width <= 4096 and width % 2 == 0 and size % width == 0 and 0 < size // width <= POINTS):
        raise ValueError(f"rows must be 1 to {POINTS} whole rows of an even width up to 4096")
    return size // width


cdef inline int power_of_two(int least) noexcept nogil:
    return 1 << (floor_log2(least - 1) + 1)
