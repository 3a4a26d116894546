"""The work centres that a shop's machines belong to."""

from typing import NamedTuple

from jspqa.model.instance import Instance, labels


class WorkCentre(NamedTuple):
    """One machine, several identical ones, or a place outside where each job has its own."""

    name: str
    machines: list[int]
    is_outside: bool = False


def work_centres(shop: Instance) -> list[WorkCentre]:
    """In the order of their first machines. Each machine is in one."""
    known = labels(shop).centres
    places = {name: at for at, centre in enumerate(known) for name in centre.machines}
    found: dict[int | str, WorkCentre] = {}
    for machine, name in enumerate(shop.machine_names):
        at = places.get(name)
        label, is_outside = (name, False) if at is None else known[at][:2]
        key = name if at is None else at
        found.setdefault(key, WorkCentre(label, [], is_outside)).machines.append(machine)
    return [*found.values()]


def inside_machines(shop: Instance) -> list[int]:
    return [at for centre in work_centres(shop) if not centre.is_outside for at in centre.machines]
