"""Sets a process up for reading one large page after another."""

import gc

_KEPT_BYTES = 16 * 1024 * 1024


def prepare_memory() -> None:
    """Call it when the imports are done."""
    gc.freeze()  # the modules live as long as the process; the collector need not walk them again
    gc.enable()
    # glibc hands each page's megabytes back to the system and faults them in again, until it has seen a larger
    # block freed (mallopt(3), M_MMAP_THRESHOLD). This one is never touched.
    bytes(_KEPT_BYTES)
