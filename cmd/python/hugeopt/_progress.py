"""The table of progress that disp asks for."""

from __future__ import annotations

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
