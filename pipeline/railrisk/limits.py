"""Bounds set well above real use, so that a wrong file is refused before it fills the memory."""

from railrisk.errors import InputError

FILE_BYTES = 4 * 1024**3
UNPACKED_BYTES = 8 * 1024**3
ROWS = 5_000_000
RADIUS_MI = 25.0


def require_within(value: float, limit: float, what: str, unit: str) -> None:
    """Refuse `value` if it is over `limit`."""
    if value > limit:
        raise InputError(
            f"{what} is {value:,.10g} {unit}, over the limit of {limit:,.10g}. "
            "Check that it is what you meant, or split it."
        )
