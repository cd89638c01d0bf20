"""IPv4 addresses as text and as numbers."""

_OCTET = r"(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)"
ADDRESS = rf"(?:{_OCTET}\.){{3}}{_OCTET}(?!\d)"


def number(address: str) -> int:
    return int.from_bytes(bytes(map(int, address.split("."))))


def dotted(value: int) -> str:
    return ".".join(map(str, value.to_bytes(4)))


def mask_length(mask: str) -> int:
    return number(mask).bit_count()


def prefix_of(address: str, length: int) -> str:
    """The prefix of that length which holds the address."""
    return f"{dotted(number(address) >> 32 - length << 32 - length)}/{length}"
