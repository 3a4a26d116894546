"""General shops that the benchmarks make themselves."""

import random

import jspqa
from benches.common import load

DAY, WEEK = 24 * 60, 7 * 24 * 60
ONE_SHIFT, TWO_SHIFTS = (420, 900), (360, 1320)
# Name: machines in a plant of size 1, the range of minutes, the share of orders, working hours.
CENTRES = {
    "saw": (1, (15, 70), 1.0, ONE_SHIFT),
    "lathe": (2, (50, 260), 0.75, TWO_SHIFTS),
    "mill": (2, (60, 320), 0.7, TWO_SHIFTS),
    "drill": (1, (20, 100), 0.6, ONE_SHIFT),
    "weld": (2, (40, 200), 0.6, ONE_SHIFT),
    "oven": (1, (50, 220), 0.5, TWO_SHIFTS),
    "paint": (1, (25, 90), 1.0, TWO_SHIFTS),
    "pack": (1, (15, 45), 1.0, ONE_SHIFT),
}
COLOURS = ("white", "yellow", "red", "black")
ORDERS_A_DAY = 9


def with_due_dates(name: str) -> jspqa.Instance:
    """A classic shop with the due dates and weights of Singer and Pinedo (1998)."""
    routes = load(name).jobs
    fifth = len(routes) // 5

    def job(index: int) -> jspqa.Job:
        weight = 4 if index < fifth else 2 if index < 4 * fifth else 1
        work = sum(duration for _, duration in routes[index])
        return jspqa.Job(routes[index], due=13 * work // 10, weight=weight)

    return jspqa.Instance([job(index) for index in range(len(routes))])


def order_book(orders: int, size: int, seed: int = 0) -> jspqa.Instance:
    """A metal shop with 11 machines for each unit of `size`, and a little more work than it can
    do on time. A small plant has a long book, and a large one a wide book."""
    draw, days = random.Random(seed), max(3, orders // (ORDERS_A_DAY * size))
    weekdays = [day // 5 * WEEK + day % 5 * DAY for day in range(2 * days + 20)]
    cleaning = {
        (a, b): 15 if COLOURS.index(a) < COLOURS.index(b) else 45
        for a in COLOURS
        for b in COLOURS
        if a != b
    }
    machines, names = {}, {}
    for centre, (count, _, _, (opens, closes)) in CENTRES.items():
        ends = [0, *(day + closes for day in weekdays)]
        off = [(end, day + opens) for end, day in zip(ends, weekdays, strict=False)]
        changeovers = cleaning if centre == "paint" else {}
        names[centre] = [f"{centre} {number + 1}" for number in range(count * size)]
        rules = jspqa.Machine(off=off, pauses=centre != "oven", changeovers=changeovers)
        machines |= dict.fromkeys(names[centre], rules)

    def step(centre: str) -> jspqa.Operation:
        minutes = draw.randint(*CENTRES[centre][1])
        choices = draw.sample(names[centre], min(len(names[centre]), draw.randint(2, 3)))
        times = {name: minutes + minutes // 4 * (draw.random() < 0.3) for name in choices}
        family = draw.choice(COLOURS) if centre == "paint" else None
        return jspqa.Operation(times, family=family, lag={"paint": 120, "oven": 60}.get(centre, 0))

    jobs = {}
    for number in range(orders):
        first, *middle, paint, pack = (c for c in CENTRES if draw.random() < CENTRES[c][2])
        draw.shuffle(middle)
        day = draw.randrange(days)
        jobs[f"order {number}"] = jspqa.Job(
            [step(centre) for centre in (first, *middle, paint, pack)],
            release=weekdays[max(0, day - draw.randint(0, 10))],
            due=weekdays[day + 1] + ONE_SHIFT[1],
            weight=draw.choice((1, 1, 2, 4)),
        )
    return jspqa.Instance(jobs, machines=machines)
