"""Reed-Solomon parity over GF(2^16), by the additive FFT of Lin, Chung and Han.

Each column of the rows is a polynomial of degree below `span`, the data count rounded up to a power
of two. Data row i is its value at point i, it is zero at the other points below `span`, and parity
row j is its value at point span + j. The parity count is therefore not needed to rebuild.

No transform is larger than the parity needs. The points are cut into blocks, each a shifted copy of one
subspace. On any other block, the sum of value / (x - point) over a block's points is then the block's own
polynomial, divided by a constant. Both directions are such sums. The data gives the parity by Lagrange's
formula. And where the parity differs from that of the data with zeros for its lost rows, the differences
give those rows.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uintptr_t
from libc.string cimport memcpy, memset

from vtstream.group._field cimport (
    ADD, BACKWARD, FIELD_ORDER, FORWARD, SCALE, add_rows, combine, field_exp, field_log, from_working_order,
    quotient, tabulate_field, to_working_order,
)
from vtstream.group._locator cimport Locator, add_row, is_root, locator_size, new_locator, solve
from vtstream.native.helpers cimport blank, floor_log2, inside


cpdef enum:
    MAX_ROWS = 4096  # of data, and of parity

cdef enum:
    POINTS = 2 * MAX_ROWS
    STRIP = 128  # bytes of each row worked on at once, which keeps the work in cache
    FEW_SYNDROMES = 64  # are tried first, as the work grows with their square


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
    cdef int count = count_rows(data.shape[0], width), strip, i
    if count > MAX_ROWS or not 0 <= parity_count <= MAX_ROWS:
        raise ValueError(f"a group has at most {MAX_ROWS} data rows and as many parity rows")
    parity = blank(parity_count * width)
    cdef uint8_t* target = inside(parity)
    cdef Work work = Work(count, parity_count, width)
    with nogil:
        for strip in range((width + STRIP - 1) // STRIP if parity_count else 0):
            work.column = strip * STRIP
            work.find_parity(&data[0], NULL)
            from_working_order(work.parity, parity_count * work.stride)
            for i in range(parity_count):
                work.store(work.parity + i * work.stride, target + i * width)
    return parity


def rebuild(const uint8_t[::1] rows, const uint8_t[::1] present, int data_count, int width):
    """The data rows, from any `data_count` or more of the rows: data first, then parity."""
    cdef Erasures erasures = Erasures(rows.shape[0], present, data_count, width)
    cdef Work work = Work(data_count, present.shape[0] - data_count, width)
    cdef int32_t[MAX_ROWS + 1] missing_before
    cdef int strip, block, first, i
    data = blank(data_count * width)
    cdef uint8_t* target = inside(data)
    with nogil:
        memcpy(target, &rows[0], data_count * width)
        missing_before[0] = 0
        for i in range(work.span):
            missing_before[i + 1] = missing_before[i] + (i < data_count and not present[i])
        for strip in range((width + STRIP - 1) // STRIP if missing_before[data_count] else 0):
            work.column = strip * STRIP
            work.find_parity(&rows[0], &present[0])
            work.interpolate_differences(&rows[data_count * width], &present[data_count], erasures)
            for block in range(work.data_blocks):
                first = block * work.size
                if missing_before[first] < missing_before[first + work.size]:
                    work.restore_block(first, missing_before, erasures, target)
    return data


def find_wrong_rows(const uint8_t[::1] rows, const uint8_t[::1] present, int data_count, int width):
    """Rows that contradict the others. `_locator` says how many can be found."""
    cdef Erasures erasures = Erasures(rows.shape[0], present, data_count, width)
    cdef int i
    # Less a codeword through any `data_count` of the rows, only the spare ones have to be summed.
    flags, spare_rows = bytearray(present), [i for i in range(present.shape[0]) if present[i]][data_count:]
    for i in spare_rows:
        flags[i] = 0
    data = rebuild(rows, flags, data_count, width)
    cdef const uint8_t[::1] parity = make_parity(data, width, present.shape[0] - data_count)
    cdef Locator* locator
    for count in sorted({min(erasures.spare, <int>FEW_SYNDROMES), erasures.spare} - {0}):
        memory = bytes(locator_size(count))
        locator = new_locator(inside(memory), count, width)
        for i in spare_rows:
            add_row(
                locator, &rows[i * width], &parity[(i - data_count) * width], erasures.nonzero(i),
                erasures.log_at(i),
            )
        with nogil:
            solve(locator)
        wrong = {i for i in range(present.shape[0]) if present[i] and is_root(locator, erasures.nonzero(i))}
        if len(wrong) == locator.degree:
            return wrong
    return set()


@cython.final
cdef class Work:
    """The strip of the rows that starts at `column`, padded to whole vectors: one block, and all parity."""
    cdef bytes memory
    cdef uint8_t* block
    cdef uint8_t* parity
    cdef int data_count, parity_count, span, width, stride, column
    cdef int size, block_bytes, data_blocks, parity_blocks  # `size` is the points in a block

    def __cinit__(self, int data_count, int parity_count, int width):
        self.data_count, self.parity_count, self.span = data_count, parity_count, power_of_two(data_count)
        self.width, self.stride = width, min((width + 31) // 32 * 32, <int>STRIP)
        self.size = min(self.span, power_of_two(max(parity_count, 1)))
        self.block_bytes = self.size * self.stride
        self.data_blocks = (data_count + self.size - 1) // self.size
        self.parity_blocks = (parity_count + self.size - 1) // self.size
        self.memory = blank((1 + self.parity_blocks) * self.block_bytes + 64)
        self.block = inside(self.memory) + (-<uintptr_t>inside(self.memory) & 63)
        self.parity = self.block + self.block_bytes

    cdef void find_parity(self, const uint8_t* data, const uint8_t* present) noexcept nogil:
        """Of the data, with zeros for the rows that are not present."""
        cdef int source, target, first, point
        cdef uint16_t factor
        memset(self.parity, 0, self.parity_blocks * self.block_bytes)
        for source in range(self.data_blocks):
            first = source * self.size
            self.load(data, present, first, self.data_count)
            interpolate(self.block, self.stride, self.size, first, self.data_count)
            for target in range(self.parity_blocks):
                point = self.span + target * self.size
                factor = quotient(POINT[point // self.span], self.distance(point, first))
                combine(ADD, self.parity_block(target), self.block, self.block_bytes, factor)
        for target in range(self.parity_blocks):
            point = self.span + target * self.size
            evaluate(
                self.parity_block(target), self.stride, self.size, point, self.span + self.parity_count, NULL
            )

    cdef void interpolate_differences(
        self, const uint8_t* received, const uint8_t* present, Erasures erasures
    ) noexcept nogil:
        """Each parity block becomes the polynomial of its differences, times the erasure locator."""
        cdef int block, first, i
        cdef uint8_t* row
        for block in range(self.parity_blocks):
            first = block * self.size
            self.load(received, present, first, self.parity_count)
            add_rows(self.parity_block(block), self.block, self.block_bytes)
            for i in range(first, first + self.size):
                row = self.parity + i * self.stride
                if i < self.parity_count and present[i]:
                    combine(SCALE, row, row, self.stride, field_exp[erasures.log_at(self.data_count + i)])
                else:
                    memset(row, 0, self.stride)
            interpolate(
                self.parity_block(block), self.stride, self.size, self.span + first,
                self.span + self.parity_count,
            )

    cdef void restore_block(
        self, int first, const int32_t* missing_before, Erasures erasures, uint8_t* data
    ) noexcept nogil:
        """The first parity block's constant is divided out last, and so only from the missing rows."""
        cdef uint16_t factor, constant = self.distance(first, self.span)
        cdef int block, i
        cdef uint8_t* row
        memcpy(self.block, self.parity, self.block_bytes)
        for block in range(1, self.parity_blocks):
            factor = quotient(constant, self.distance(first, self.span + block * self.size))
            combine(ADD, self.block, self.parity_block(block), self.block_bytes, factor)
        evaluate(self.block, self.stride, self.size, first, self.data_count, missing_before)
        for i in range(first, first + self.size):
            if missing_before[i] < missing_before[i + 1]:
                row = self.block + (i - first) * self.stride
                factor = field_exp[FIELD_ORDER - (erasures.log_at(i) + field_log[constant]) % FIELD_ORDER]
                combine(SCALE, row, row, self.stride, factor)
                from_working_order(row, self.stride)
                self.store(row, data + i * self.width)

    cdef inline uint16_t distance(self, int point, int other) noexcept nogil:
        """The product of point - x, over the x in the other's block."""
        return POINT[(point ^ other) // self.size]

    cdef inline uint8_t* parity_block(self, int index) noexcept nogil:
        return self.parity + index * self.block_bytes

    cdef inline int strip(self) noexcept nogil:
        return min(self.width - self.column, self.stride)

    cdef void load(self, const uint8_t* rows, const uint8_t* present, int first, int stop) noexcept nogil:
        """Fill the block, from row `first` on. Columns never mix, so what lies in the padding is harmless."""
        cdef int i, count = min(stop - first, self.size), strip = self.strip()
        for i in range(count):
            if present and not present[first + i]:
                memset(self.block + i * self.stride, 0, self.stride)
            else:
                memcpy(self.block + i * self.stride, rows + (first + i) * self.width + self.column, strip)
        to_working_order(self.block, count * self.stride)
        memset(self.block + count * self.stride, 0, (self.size - count) * self.stride)

    cdef inline void store(self, const uint8_t* strip, uint8_t* row) noexcept nogil:
        memcpy(row + self.column, strip, self.strip())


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


cdef int count_rows(Py_ssize_t size, int width) except -1:
    if not (2 <= width <= 4096 and width % 2 == 0 and size % width == 0 and 0 < size // width <= POINTS):
        raise ValueError(f"rows must be 1 to {POINTS} whole rows of an even width up to 4096")
    return size // width


cdef inline int power_of_two(int least) noexcept nogil:
    return 1 << (floor_log2(least - 1) + 1)
