"""A disk cache for numba, in which a damaged or unwritable file only causes a recompilation.

numba's own cache raises an error on a full disk, and on every later start once a file is truncated.
"""

from contextlib import suppress
from typing import Any

import numba

try:
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys
except ImportError:  # these are not public
    FunctionCache = object  # type: ignore[assignment, misc]

# Before a load numba imports all that it could compile, which takes half a second. In these
# versions our kernels are known to need its memory runtime alone.
LOADS_LIGHTLY = (0, 62) <= numba.version_info.short <= (0, 68)


class ForgivingCache(FunctionCache):
    """A cache that treats a damaged file as a miss, and passes over a failure to write."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            if LOADS_LIGHTLY:
                rtsys.initialize(target_context)
                found = self._load_overload(sig, target_context)
            else:
                found = super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that save at once can give two signatures one file.
        return found if found is not None and found.signature.args == tuple(sig) else None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def keep_on_disk(dispatcher: Any) -> Any:
    """Turn on the disk cache of a compiled function, where one can be written."""
    with suppress(RuntimeError):  # numba found no folder that it may write to
        if FunctionCache is not object and hasattr(dispatcher, "_cache"):
            dispatcher._cache = ForgivingCache(dispatcher.py_func)
        else:
            dispatcher.enable_caching()
    return dispatcher
