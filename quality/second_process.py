"""A process that loads Great Expectations, which takes seconds, while the command loads the rest.

Only `stockpoint run` starts it. Elsewhere, expectations are evaluated in place.
"""

import atexit
import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import util
from typing import TypeVar, cast

from stockpoint.errors import StockpointError

_Result = TypeVar("_Result")
_process: subprocess.Popen[bytes] | None = None


def start() -> None:
    """Unless it runs already, or this process has the library."""
    global _process
    if "great_expectations" not in sys.modules and (not _process or _process.poll() is not None):
        _process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},  # the same libraries
        )
        atexit.register(_stop, _process)


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with suppress(OSError, ValueError):
        process.communicate()


def call(function: Callable[..., _Result], *arguments: object) -> _Result:
    """There, if it was started. Any failure of the function then comes as a ValueError."""
    if _process is None or _process.returncode is not None:
        return function(*arguments)
    assert _process.stdin and _process.stdout
    try:
        pickle.dump((function, arguments), _process.stdin, pickle.HIGHEST_PROTOCOL)
        _process.stdin.flush()
        result, failure = pickle.load(_process.stdout)
    except (EOFError, OSError):
        _stop(_process)
        raise StockpointError(
            "The process that runs Great Expectations has ended, perhaps for lack of memory. "
            "Run again; the published tables are whole."
        ) from None
    except BaseException:  # the next caller must not get this one's answer
        _stop(_process)
        raise
    if failure is not None:
        raise ValueError(failure)
    return cast(_Result, result)


def _spare_imports() -> None:
    """The library is given frames and no database, and few expectations use SciPy's statistics."""
    import scipy

    sys.modules["sqlalchemy"] = None  # type: ignore[assignment]
    spec = util.find_spec("scipy.stats")
    assert spec and spec.loader
    spec.loader = util.LazyLoader(spec.loader)
    scipy.stats = sys.modules[spec.name] = util.module_from_spec(spec)
    spec.loader.exec_module(scipy.stats)


def _serve() -> None:
    """Until the command ends, however that comes about."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    gc.set_threshold(100_000, 20)
    _spare_imports()
    from stockpoint.quality.engine import batches

    batches()
    with suppress(EOFError, OSError, pickle.UnpicklingError), answers:
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            try:
                answer: tuple[object, str | None] = function(*arguments), None
            except Exception as error:
                answer = None, str(error)
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
