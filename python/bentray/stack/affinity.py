"""Freeing the children from OpenMP's binding of threads to cores.

Asked to bind, OpenMP pins the thread that loads it to the first core. Every child would inherit
that core alone; and even given all cores, its own OpenMP would choose the first again.
"""

import ctypes
import os

from bentray import _core

BINDING_VARIABLES = ("OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY")


def bound_cores() -> list[int]:
    """All the cores among which OpenMP binds this process's threads. Empty if it binds none."""
    if not (hasattr(os, "sched_setaffinity") and _core.has_openmp()):
        return []
    # Through the core, since a process may hold several copies of OpenMP.
    openmp, cores = ctypes.CDLL(_core.__file__), set[int]()
    for place in range(openmp.omp_get_num_places()):
        members = (ctypes.c_int * openmp.omp_get_place_num_procs(place))()
        openmp.omp_get_place_proc_ids(place, members)
        cores.update(members)
    return sorted(cores)
