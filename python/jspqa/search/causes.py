"""Why a shop has no schedule, in the user's names."""

from jspqa._text import listed, quantity
from jspqa.model.details import amount
from jspqa.model.instance import Instance, describe_operation, native, numbering


def explain(instance: Instance, causes: list[tuple[str, int]]) -> str:
    """A sentence for the causes that the extension has proved."""
    if obstacle := _obstacle(instance, *causes[0]):
        return f"there is no schedule: {obstacle}"
    if all(kind == "job" for kind, _ in causes):
        return _explain_conflict(instance, [job for _, job in causes])

    def names(kind: str, known: tuple[str, ...]) -> str:
        return listed([known[index] for own, index in causes if own == kind], most=100)

    parts = {
        "the deadlines or fixed starts of ": names("job", instance.job_names),
        "the longest waits of ": names("waits", instance.job_names),
        "the hours and capacity of ": names("resource", instance.resource_names),
        "the supply of ": names("material", instance.material_names),
    }
    rules = "; ".join(words + own for words, own in parts.items() if own)
    return f"there is no schedule: these cannot all be kept: {rules}"


def _obstacle(instance: Instance, kind: str, index: int) -> str | None:
    shop = native(instance)
    match kind:
        case "lacks":
            steps, own = map(shop.operation, range(instance.num_operations)), shop.material(index)
            taken, there = 0.0, own["stock"] + sum(added for _, added in own["arrivals"])
            for step in steps:
                taken += dict(step.get("consumes", ())).get(index, 0)
                there += dict(step.get("produces", ())).get(index, 0)
            return (
                f"material {own['name']} never suffices: {quantity(taken)} is taken, and stock, "
                f"deliveries and what is made come to {quantity(there)}"
            )
        case "oversize":
            step = shop.operation(index)
            room = max(shop.machine(machine)["batch"] for machine, _ in step["machines"])
            ovens = listed([instance.machine_names[at] for at, _ in step["machines"]], "or")
            return (
                f"{describe_operation(instance, index)} has a size of "
                f"{quantity(step.get('size') or 1)}, and a load of {ovens} at most {quantity(room)}"
            )
        case "impatient":
            step = shop.operation(index)
            return (
                f"{describe_operation(instance, index)} has a lag of "
                f"{amount(instance, step['lag'])}, but a longest wait of "
                f"{amount(instance, step['max_lag'])}"
            )
        case "unstaffed":
            machine = shop.operation(index)["machines"][0][0]
            needs = [
                ("" if need["amount"] == 1 else f"{quantity(need['amount'])} of ")
                + listed([instance.resource_names[own] for own in need["one_of"]], "or")
                for need in shop.needs(index, machine)
            ]
            places = [f"machine {name}" for name in instance.machine_names[machine : machine + 1]]
            return (
                f"{describe_operation(instance, index)} never has what it needs for long enough: "
                + "; ".join(needs + places)
            )
    return None


def _explain_conflict(instance: Instance, jobs: list[int]) -> str:
    """Which rules of which jobs are proved to leave no schedule."""
    shop, names = native(instance), [instance.job_names[job] for job in sorted(jobs)]
    steps = [shop.operation(op) for job in jobs for op in numbering(instance).of_job(job)]
    off = {
        at: shop.machine(at)["off"] for at in {at for step in steps for at, _ in step["machines"]}
    }
    fixed = [step for step in steps if step["start"] is not None]
    causes = {
        "deadlines": any(shop.job(job)["deadline"] is not None for job in jobs),
        "fixed starts": bool(fixed),
        "time off at a fixed start": any(
            begin <= step["start"] and (end is None or step["start"] < end)
            for step in fixed
            for machine, _ in step["machines"]
            for begin, end in off[machine]
        ),
        "machines that go off for good": any(end is None for own in off.values() for _, end in own),
    }
    reason = listed([cause for cause, applies in causes.items() if applies])
    if len(jobs) == 1:
        return f"there is no schedule: job {names[0]} cannot be in time, even alone ({reason})"
    return f"there is no schedule: jobs {listed(names, most=100)} are in conflict ({reason})"
