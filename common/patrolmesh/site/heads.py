"""The site file's settings for the hardware behind a camera."""

from msgspec import Struct


class SimulatedSettings(
    Struct, tag="simulated", tag_field="kind", frozen=True, forbid_unknown_fields=True
):
    """No hardware: the aim moves at the camera's speed."""


HeadSettings = SimulatedSettings
"""A camera's `[camera.head]` table."""


class FrigateSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """A camera's `[camera.frigate]` table."""

    broker: str
