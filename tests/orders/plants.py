"""Random plants: what their order books mean, and the many ways in which those are written."""

import random
from datetime import date, datetime, time, timedelta

from jspqa import Job, Operation
from tests.orders.books import DAY, HOUR

FIRST_DAY = date(2027, 1, 4)
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
CENTRES = ["Säge", "Mill", "Lathe", "Paint booth", "0450"]
FAMILIES = ["red", "white", "blue"]

# {} stands for the unit.
TITLES = {
    "orders": ["Orders", "Work orders", "ORDER_BOOK", "Aufträge", "Sheet1"],
    "routings": ["Routings", "operations", "Arbeitspläne", "Sheet2"],
    "centres": ["Work centres", "Machines", "resources", "Sheet3"],
    "shifts": ["Shifts", "Calendar", "Schichten", "Sheet4"],
    "downtime": ["Downtime", "Maintenance", "Wartung"],
    "changeovers": ["Changeovers", "Setup matrix", "Sheet6"],
    "order": ["Order", "Order No.", "WO #", "production_order", "Auftrag", "JobID"],
    "product": ["Product", "Part number", "ITEM", "Material", "Artikel"],
    "quantity": ["Quantity", "Qty", "Order qty", "Menge", "Lot size"],
    "release": ["Release date", "Earliest start", "Not before", "Freigabe"],
    "due": ["Due date", "Need by", "date due", "Promised delivery", "Liefertermin"],
    "weight": ["Weight", "Tardiness weight", "Gewichtung"],
    "step": ["Step", "Seq", "Op. No.", "Operation number", "Vorgang"],
    "centre": ["Work centre", "WorkCenter", "Machine", "Resource ID", "Arbeitsplatz"],
    "setup": ["Set-up ({})", "setup_{}", "Setup time [{}]", "Rüstzeit ({})"],
    "run": ["{} per unit", "Run time ({}/pc)", "Unit time ({})", "Stückzeit ({})"],
    "move": ["Move time ({})", "Transfer {}", "lag_{}"],
    "family": ["Family", "Setup group", "Changeover family"],
    "count": ["Count", "No. of machines", "Parallel machines", "Anzahl"],
    "days": ["Days", "Weekdays", "Wochentage"],
    "start": ["Start", "From", "Start time", "von"],
    "end": ["End", "To", "End time", "bis"],
    "from": ["From", "From family", "Previous"],
    "to": ["To", "To family", "Next"],
    "time": ["{}", "Changeover time ({})", "Setup ({})"],
}
UNITS = {1: ["min", "minutes"], 60: ["h", "hours", "hrs"]}


class Plant:
    """Times are minutes, and days count from FIRST_DAY."""

    def __init__(self, seed):
        self.random = draw = random.Random(seed)
        self.counts = {centre: draw.choice([1, 1, 2, 3]) for centre in CENTRES}
        self.routings = {f"P-{number}": self._routing() for number in range(draw.randint(2, 4))}
        products = [*self.routings, *draw.choices(list(self.routings), k=draw.randint(0, 5))]
        self.orders = [
            (f"{7000 + number}", product, *(draw.randint(1, most) for most in (40, 3, 20, 5)))
            for number, product in enumerate(products)
        ]
        self.shifts = [
            (centre, first, draw.randint(first, 6), start, (start + draw.choice([4, 8, 12])) % 24)
            for centre in draw.choices(CENTRES, k=5)
            for first, start in [(draw.randint(0, 3), draw.choice([0, 6, 14, 22]))]
        ]
        self.downtime = [
            (draw.choice([*CENTRES, None]), start, start + 30 * draw.randint(1, 100))
            for start in draw.sample(range(15, 10 * DAY, 30), 3)
        ]
        pairs = [(a, b) for a in FAMILIES for b in FAMILIES if a != b]
        self.changeovers = {pair: draw.randint(1, 90) for pair in pairs}

    def _routing(self):
        """For each step: its centres with their set-up and unit time, a move time and a family."""
        draw = self.random
        return [
            (
                {c: (draw.randint(0, 60), draw.randint(1, 20)) for c in {first, second}},
                draw.choice([0, 0, 10, 45]),
                draw.choice(FAMILIES),
            )
            for first in draw.sample(CENTRES, draw.randint(2, 4))
            for second in [draw.choice([first, first, *CENTRES])]
        ]

    def machines(self, centre):
        count = self.counts[centre]
        return [centre] if count == 1 else [f"{centre} {copy + 1}" for copy in range(count)]

    def jobs(self):
        def operation(ways, quantity, **rules):
            lengths = {centre: setup + quantity * each for centre, (setup, each) in ways.items()}
            return Operation({m: t for c, t in lengths.items() for m in self.machines(c)}, **rules)

        return {
            name: Job(
                [
                    operation(ways, quantity, lag=move, family=family)
                    for ways, move, family in self.routings[product]
                ],
                release=release * DAY,
                due=(due + 1) * DAY,
                weight=weight,
                after=(),
            )
            for name, product, quantity, release, due, weight in self.orders
        }

    def works(self, centre, minute):
        if any(c in (centre, None) and start <= minute < end for c, start, end in self.downtime):
            return False
        shifts = [shift[1:] for shift in self.shifts if shift[0] == centre]
        return not shifts or any(
            (minute - day * DAY - start * HOUR) % (7 * DAY) < (end - start) % 24 * HOUR
            for first, last, start, end in shifts
            for day in range(first, last + 1)
        )

    def tables(self, minutes_in_unit=1, date_format=None):
        """With titles, and an order of columns and of sheets, that are drawn at random."""
        draw = self.random
        unit = draw.choice(UNITS[minutes_in_unit])
        title = {role: draw.choice(titles).format(unit) for role, titles in TITLES.items()}

        def length(minutes):
            return minutes if minutes_in_unit == 1 else minutes / minutes_in_unit

        def day(days):
            value = FIRST_DAY + timedelta(days)
            return value.strftime(date_format) if date_format else value

        def moment(minutes):
            value = datetime.combine(FIRST_DAY, time()) + timedelta(minutes=minutes)
            return value.strftime(f"{date_format} %H:%M") if date_format else value

        def table(roles, rows):
            order = draw.sample(range(len(rows[0])), len(rows[0]))
            return [
                [row[at] for at in order] for row in [list(map(title.get, roles.split())), *rows]
            ]

        steps = [
            (product, 10 * number, centre, length(setup), length(each), length(move), family)
            for product, routing in self.routings.items()
            for number, (ways, move, family) in enumerate(routing, 1)
            for centre, (setup, each) in sorted(ways.items())
        ]
        draw.shuffle(steps)
        tables = {
            "orders": table(
                "order product quantity release due weight",
                [(*what, day(release), day(due), w) for *what, release, due, w in self.orders],
            ),
            "routings": table("product step centre setup run move family", steps),
            "centres": table("centre count", list(self.counts.items())),
            "shifts": table(
                "centre days start end",
                [
                    (centre, f"{WEEKDAYS[first]}-{WEEKDAYS[last]}", time(start), time(end))
                    for centre, first, last, start, end in self.shifts
                ],
            ),
            "downtime": table(
                "centre start end", [(c, moment(a), moment(b)) for c, a, b in self.downtime]
            ),
            "changeovers": table(
                "centre from to time",
                [("Mill", *pair, length(minutes)) for pair, minutes in self.changeovers.items()],
            ),
        }
        return {title[kind]: tables[kind] for kind in draw.sample(list(tables), len(tables))}
