"""What a project says about its relays: their sensors, measuring chains and methods."""

from typing import Any

from pydantic import ConfigDict, Field

from hvdcstudio.grid.tables import Table, between

LOWEST_KHZ, HIGHEST_KHZ = 10, 1000


class Protection(Table):
    """The measuring chain and the methods. Other keys are tables of options, named after their method."""

    model_config = ConfigDict(extra="allow")

    sampling_khz: float = between(
        LOWEST_KHZ,
        HIGHEST_KHZ,
        title="Sampling rate",
        description="The filter before the sampler cuts off at 0.4 times this.",
    )
    noise_db: float = between(
        10,
        200,
        title="Noise to withstand",
        description="White noise on each channel. 35 dB is a σ of 1.8 % of rated; more dB is less noise.",
    )
    methods: tuple[str, ...] = Field(min_length=1)

    def options(self, method: str) -> dict[str, Any]:
        return dict((self.model_extra or {}).get(method, {}))
