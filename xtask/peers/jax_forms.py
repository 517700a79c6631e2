"""The search for JAX's fastest form of a computation.

The forms are too many to compile them all, so one choice is varied at a time from the fastest form
so far, until no single change gains.
"""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import jax

# A change has to gain this share to be more than noise.
GAIN = 0.03

WIDE = {"xla_cpu_prefer_vector_width": 512}
FAST_MATH = {"xla_cpu_enable_fast_math": True, "xla_cpu_enable_fast_min_max": True}
OPTIONS: dict[str, dict[str, Any]] = {
    "default options": {},
    "512-bit": WIDE,
    "fast-math": FAST_MATH,
    "512-bit fast-math": WIDE | FAST_MATH,
}
# By default XLA's runtime calls each fused kernel of a loop in turn. The flag compiles the whole
# loop into one function.
RUNTIMES = {
    "kernel by kernel": "",
    "whole loops": f"--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold={2**40}",
}


def search(
    best: Any,
    choices: Mapping[str, tuple[Any, ...]],
    time: Callable[[Any], float],
    seconds: dict[Any, float],
) -> Any:
    """The fastest form that varying the fields `choices` leads to. Adds each time to `seconds`."""
    start = None
    while best != start:
        start = best
        for choice, values in choices.items():
            for form in (best, *[replace(best, **{choice: value}) for value in values]):
                if form not in seconds:
                    seconds[form] = time(form)
                if seconds[form] < (1.0 - GAIN) * seconds[best]:
                    best = form
    return best


def configure(runtime: str) -> None:
    """Sets up this process, before its first use of JAX."""
    os.environ["XLA_FLAGS"] = RUNTIMES[runtime]
    jax.config.update("jax_platforms", "cpu")
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    # The samples of every size divide evenly among two or four devices.
    jax.config.update("jax_num_cpu_devices", 4 if (os.cpu_count() or 1) >= 4 else 2)


def in_each_runtime(explore: Callable[[Path, str], None], path: Path) -> None:
    """Gives each runtime a process of its own, as XLA reads its flags only once."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for runtime in RUNTIMES:
            pool.submit(explore, path, runtime).result()
