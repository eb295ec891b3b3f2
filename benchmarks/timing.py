"""The clock of the benchmarks, and their tables of figures."""

import time

import numpy as np


def best_times(*calls, seconds=0.4, least=3):
    """The shortest time of each call. They take turns, so a busy spell hits all of them alike."""
    repeats = []
    for call in calls:
        call()
        start = time.perf_counter()
        call()
        repeats.append(max(1, int(1e-3 / (time.perf_counter() - start))))
    best, spent, rounds = [np.inf] * len(calls), [0.0] * len(calls), 0
    while rounds < least or min(spent) < seconds:
        for k, call in enumerate(calls):
            if rounds < least or spent[k] < seconds:
                start = time.perf_counter()
                for _ in range(repeats[k]):
                    call()
                took = time.perf_counter() - start
                best[k], spent[k] = min(best[k], took / repeats[k]), spent[k] + took
        rounds += 1
    return best


def print_table(heads, rows):
    print(f"\n| {' | '.join(heads)} |\n|{'---|' * len(heads)}")
    for row in rows:
        print(f"| {' | '.join(map(figure, row))} |", flush=True)
    print()


def figure(value):
    if isinstance(value, str | int):
        return str(value)
    return f"{value:,.0f}" if value >= 20 else f"{value:.1f}" if value >= 2 else f"{value:.2f}"
