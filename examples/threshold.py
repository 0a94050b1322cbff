"""A strategy for: bidcurve backtest PRICES --strategy-command 'python3 examples/threshold.py'

It buys below the lower quartile of the last week's prices, and sells above the upper one.
docs/strategies.md describes the lines that it reads and writes.
"""

import json
import math
import statistics
import sys
from collections import deque
from datetime import datetime, timedelta
from typing import Any

WEEK = timedelta(days=7)


def admitted(price: float, rules: dict[str, Any]) -> float:
    """Return the nearest price that the market takes."""
    if rules["price_floor"] is not None:
        price = max(price, rules["price_floor"])
    if rules["price_cap"] is not None:
        price = min(price, rules["price_cap"])
    tick = rules["price_tick"]
    return math.trunc(price / tick) * tick if tick else price


def bids(decision: dict[str, Any], prices: list[float]) -> list[dict[str, Any]]:
    """Return a step on each side of every interval, at the power that the battery has then."""
    low, _, high = (admitted(p, decision["rules"]) for p in statistics.quantiles(prices, n=4))
    if low >= high:
        return []
    hours = decision["interval_minutes"] / 60
    steps = []
    for t, limits in enumerate(decision["limits"]):
        steps.append({"interval": t, "side": "buy", "price": low, "quantity_mwh": limits["charge_mw"] * hours})
        steps.append({"interval": t, "side": "sell", "price": high, "quantity_mwh": limits["discharge_mw"] * hours})
    return steps


def main() -> None:
    recent: dict[str, deque[tuple[datetime, float]]] = {"day_ahead": deque(), "real_time": deque()}
    for line in sys.stdin:
        decision = json.loads(line)
        for market, known in recent.items():
            # Each line brings only the prices that were published since the last one.
            for p in decision["prices"][market]:
                known.append((datetime.fromisoformat(p["start"].replace("Z", "+00:00")), p["price"]))
            while known and known[-1][0] - known[0][0] >= WEEK:
                known.popleft()
        own = recent[decision["market"].replace("-", "_")]
        print(json.dumps({"bids": bids(decision, [price for _, price in own])}), flush=True)


if __name__ == "__main__":
    main()
