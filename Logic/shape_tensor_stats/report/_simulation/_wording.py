"""Numbers in words."""


def percent(share: float) -> str:
    """Round a share, but never to all or nothing when it is neither."""
    if 0.995 <= share < 1 - 1e-9:
        return "over 99%"
    return "under 1%" if 1e-9 < share <= 0.005 else f"{share:.0%}"
