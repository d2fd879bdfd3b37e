"""Times one job with Python's usual tools, and prints the seconds and a result.

internal/e2e/peers_test.go makes the input, and checks the result against fxtail's.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from arch import arch_model
from confluent_kafka import Consumer, TopicPartition

Timing = tuple[float, float]


def fastest(rounds: int, work: Callable[[], float]) -> Timing:
    """Takes the best round, which is the one least disturbed by other processes."""
    best, result = float("inf"), 0.0
    for _ in range(rounds):
        began = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - began)
    return best, result


def numpy_lambda(path: str, window: str) -> Timing:
    columns = np.ascontiguousarray(np.loadtxt(path, delimiter=",").T)
    d, total = columns.shape
    n = int(window)
    k = n // 100

    def slide() -> float:
        rows = 0
        for end in range(n + 1, total + 1):
            held = columns[:, end - n : end]
            thresholds = np.partition(held, n - k, axis=1)[:, n - k, None]
            rows = int(np.count_nonzero((held >= thresholds).any(axis=0)))
        return float((d - rows / k) / (d - 1))

    seconds, value = fastest(5, slide)
    return seconds / (total - n), value


def arch_fit(warm: bool, path: str) -> Timing:
    """Fits the last 2500 returns, in percent, as arch advises."""
    returns = 100 * np.loadtxt(path)
    model = partial(arch_model, mean="ar", lags=2, p=1, o=1, q=1, dist="t")
    start = model(returns[:2500]).fit(disp="off").params if warm else None

    def fit() -> float:
        result = model(returns[-2500:]).fit(disp="off", starting_values=start)
        return float(result.loglikelihood + result.nobs * np.log(100))

    return fastest(10, fit)


def pandas_bars(engine: Literal["c", "pyarrow"], path: str) -> Timing:
    def build() -> float:
        ticks = pd.read_csv(path, engine=engine)
        ticks["time"] = pd.to_datetime(ticks["time"], format="ISO8601")
        ticks["mid"] = (ticks["bid"] + ticks["ask"]) / 2
        minute = pd.Grouper(key="time", freq="1min")
        closes = ticks.groupby(["pair", minute])["mid"].last()
        return float(len(closes.unstack("pair")))

    return fastest(3, build)


def confluent_last_prices(brokers: str, topic: str, count: str) -> Timing:
    """Times from the first batch, so that connecting does not count."""
    consumer = Consumer(
        {
            "bootstrap.servers": brokers,
            "group.id": topic,
            "enable.auto.commit": False,
            "fetch.queue.backoff.ms": 10,
        }
    )
    partitions = consumer.list_topics(topic, timeout=30).topics[topic].partitions
    consumer.assign([TopicPartition(topic, p, 0) for p in partitions])
    last: dict[str, float] = {}
    read, began = 0, 0.0
    while read < int(count):
        batch = consumer.consume(min(10_000, int(count) - read), timeout=30)
        if not batch:
            sys.exit(f"only {read} ticks came")
        began = began or time.perf_counter()
        for message in batch:
            tick = json.loads(message.value() or b"")
            last[tick["pair"]] = (float(tick["bid"]) + float(tick["ask"])) / 2
        read += len(batch)
    seconds = time.perf_counter() - began
    consumer.close()
    return seconds, len(last)


JOBS: dict[str, Callable[..., Timing]] = {
    "numpy": numpy_lambda,
    "arch-cold": partial(arch_fit, False),
    "arch-warm": partial(arch_fit, True),
    "pandas": partial(pandas_bars, "c"),
    "pandas-pyarrow": partial(pandas_bars, "pyarrow"),
    "confluent-kafka": confluent_last_prices,
}

if __name__ == "__main__":
    print(*JOBS[sys.argv[1]](*sys.argv[2:]))
