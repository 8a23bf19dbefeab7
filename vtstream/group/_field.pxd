"""Arithmetic in GF(2^16), on single elements and on whole rows."""

from libc.stdint cimport uint8_t, uint16_t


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


cdef inline uint16_t quotient(uint16_t a, uint16_t b) noexcept nogil:
    return field_product(a, field_exp[FIELD_ORDER - field_log[b]])
