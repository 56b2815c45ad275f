"""Progress for those who ask: a printed table, and the callback."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from ._result import Message, Result, number


class Display:
    """Prints to sys.stdout, which is where a notebook looks."""

    def __init__(self, disp: Any, iprint: Any) -> None:
        # L-BFGS-B's levels: below 0 nothing, 0 the end alone, k every k iterations, 99 up all.
        level = (-1 if iprint is None else int(iprint)) if disp is None else int(disp) or -1
        self._on = level >= 0
        self.every = 1 if level >= 99 else max(level, 0)

    def start(self, message: Message) -> None:
        if not self.every:
            return
        resumed = f"; resuming at iteration {message['iterations']}" if message["resumed"] else ""
        print(f"hugeopt: n = {message['n']}, {message['method']}, m = {message['m']}{resumed}")
        print(f"{'iteration':>9} {'evaluations':>12} {'f':>17} {'norm(g)':>10} {'seconds':>9}",
              flush=True)

    def iteration(self, message: Message) -> None:
        if self.every and message["iterations"] % self.every == 0:
            print(f"{message['iterations']:9} {message['evaluations']:12} "
                  f"{number(message, 'f'):17.9e} {number(message, 'gnorm'):10.3e} "
                  f"{message['seconds']:9.2f}", flush=True)

    def end(self, result: Result) -> None:
        if self._on:
            print(f"{result.report['status']}: {result.message}\nf = {result.fun:.10g} after "
                  f"{result.nit} iterations and {result.nfev} evaluations", flush=True)


def adapt_callback(callback: Callable[..., Any]) -> Callable[[Result], Any]:
    """SciPy tells its two forms apart by the name of the parameter."""
    if not callable(callback):
        raise TypeError(f"callback must be callable, not {type(callback).__name__}")
    try:
        parameters = set(inspect.signature(callback).parameters)
    except ValueError:  # some built-in functions have no signature
        parameters = set()
    if parameters == {"intermediate_result"}:
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)
