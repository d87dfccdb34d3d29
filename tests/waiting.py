"""Wait on a condition, with a limit that a loaded machine does not reach."""

import asyncio


async def until(holds, timeout_s=60):
    """The first true value of `holds`."""
    async with asyncio.timeout(timeout_s):
        while not (value := holds()):
            await asyncio.sleep(0.005)
    return value
