from jspqa._arrays import Ints

from .shop import Shop

def without_slack(shop: Shop, starts: Ints, machines: Ints) -> Ints:
    """The operations of a valid schedule that cannot start later without delaying its makespan."""
