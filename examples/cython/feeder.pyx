"""A feeder's forecaster that runs without the GIL, so that threads can serve feeders in parallel."""

import os

import numpy as np

from loadnow cimport capi


cdef int check(capi.loadnow_code code) except -1 nogil:
    if code == capi.LOADNOW_OK:
        return 0
    with gil:
        raise RuntimeError(capi.loadnow_last_error().decode(errors="replace"))


cdef class Feeder:
    cdef capi.loadnow_model* model

    def __cinit__(self, path):
        check(capi.loadnow_load(os.fsencode(path), &self.model))

    def __dealloc__(self):
        capi.loadnow_free(self.model)

    def run(self, const double[:] times, const double[:] values, double level=90):
        """Take finished steps. For each, return three rows: the forecast, and the band's low and high edge."""
        if len(times) != len(values):
            raise ValueError("times and values must be of one length")
        cdef size_t horizon = capi.loadnow_horizon(self.model)
        result = np.empty((len(times), 3, horizon))
        cdef double[:, :, ::1] loads = result
        cdef Py_ssize_t i
        with nogil:
            for i in range(times.shape[0]):
                check(capi.loadnow_update(self.model, times[i], values[i], NULL))
                check(capi.loadnow_predict(self.model, &level, 1, &loads[i, 0, 0], 3 * horizon, NULL))
        return result

    def save(self, path):
        cdef bytes encoded = os.fsencode(path)
        cdef const char* name = encoded
        with nogil:
            check(capi.loadnow_save(self.model, name))
