"""The delivery dates that a new plan changed, and what it moved, as text."""

from jspqa._text import counted
from jspqa.cli.fitting import Column, fitted_table, terminal_width
from jspqa.model.instance import clock, numbering, operation_names, step_labels
from jspqa.model.moves import Delivery, Replanned


def deliveries_table(result: Replanned, most: int | None) -> str | None:
    """The greatest delay first."""
    if not (changed := result.deliveries[:most]):
        return None
    shop, instant = result.instance, clock(result.instance).instant

    def state(own: Delivery) -> str:
        if own.due is None or max(own.completion, own.old_completion) <= own.due:
            return ""
        if own.completion <= own.due:
            return "now on time"
        return "still late" if own.old_completion > own.due else "now late"

    columns = [
        Column("job", [shop.job_names[own.job] for own in changed], is_text=True),
        Column("complete", [instant(own.completion) for own in changed]),
        Column("was", [instant(own.old_completion) for own in changed]),
        Column("due", ["" if own.due is None else clock(shop).due(own.due) for own in changed]),
        Column("state", [*map(state, changed)], is_text=True),
    ]
    text, _ = fitted_table([column for column in columns if any(column.cells)], terminal_width())
    if unshown := len(result.deliveries) - len(changed):
        text += f"\nand {counted(unshown, 'more job')}; --table lists them all"
    return f"Delivery dates that changed:\n{text}"


def moves_table(result: Replanned, most: int | None) -> str | None:
    """In the order of the new starts, so that the first `most` are those that matter soonest."""
    if not (moves := result.moved[:most]):
        return None
    shop, instant = result.instance, clock(result.instance).instant
    steps, names = step_labels(shop), operation_names(shop)
    ops = [numbering(shop).of_job(move.job)[move.step] for move in moves]
    left = ["" if move.old_machine == move.machine else move.old_machine or "" for move in moves]
    columns = [
        Column("job", [shop.job_names[move.job] for move in moves], is_text=True),
        Column("step", [steps[op] for op in ops]),
        Column("operation", [(names and names[op]) or "" for op in ops], is_text=True, spare=1),
        Column("machine", [move.machine or "" for move in moves], is_text=True),
        Column("was on", left, is_text=True),
        Column("start", [instant(move.start) for move in moves]),
        Column("was at", [instant(m.old_start) if m.old_start != m.start else "" for m in moves]),
    ]
    text, _ = fitted_table([column for column in columns if any(column.cells)], terminal_width())
    if unshown := len(result.moved) - len(moves):
        text += f"\nand {counted(unshown, 'more operation')}; --table lists them all"
    return f"Moved:\n{text}"
