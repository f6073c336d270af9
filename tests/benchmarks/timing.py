"""Timing for the benchmarks."""

import time


def best_of(count, function):
    """The shortest of some calls, in seconds, and the last result. A call before them loads the kernels."""
    function()
    seconds = []
    for _ in range(count):
        start = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def timed(function, *arguments):
    """The CPU seconds of one call, and its result."""
    started = time.process_time()
    result = function(*arguments)
    return time.process_time() - started, result
