"""Every wait in the protocol, with its reason."""

from msgspec import Struct


class Timing(Struct, frozen=True):
    turn_s: float = 0.05
    """The pace of gossip while anything moves. One round of the simulator."""
    resend_s: float = 0.12
    """Unacknowledged news and plans are repeated this often."""
    heartbeat_s: float = 0.7
    """The pace of gossip at rest. With eight neighbours it is most of a camera's traffic."""
    ping_after_s: float = 0.95
    """A neighbour this silent is pinged every turn, so that loss alone does not condemn it."""
    dead_after_s: float = 2.2
    """Leaves 25 pings: at 30% loss each way, all fail about once in 10^7 silences."""
    broken_link_s: float = 0.3
    """The time to answer that a neighbour gets once its connection has closed."""
    linger_s: float = 1.0
    """A peer stays watched this long after it stops being a neighbour, since borders swing back."""
    introduce_s: float = 2.0
    """At rest, how often to ask for introductions. It is what heals a split network."""
    join_s: float = 0.7
    """A new camera waits this long to meet its neighbours before it fills holes."""
    hole_s: float = 0.9
    """Ground in nobody's share may be a stranger's: time to ask, be referred, and hear from it."""
    detached_s: float = 0.2
    """Head start for cameras that can take vacant ground without splitting their share."""
    plan_s: float = 2.0
    """A plan that is neither agreed nor refused by then is withdrawn."""
    hand_over_s: float = 5.0
    """The longest that a busy or leaving camera waits for its ground to be taken."""
    calm_s: float = 0.25
    """A camera calls itself settled when nothing has changed for this long."""
    pause_s: float = 0.9
    """A longer gap between calls means that this camera was stalled, not that others died."""
