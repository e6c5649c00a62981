"""How large a record may be. Each limit is checked before the memory is taken."""

from hvdcstudio.errors import file_error

FILE_MB = 2048
TEXT_MB = 1024
HEADER_MB = 16
CHANNELS = 20_000
VALUES = 250_000_000


def require_size(file: object, channels: int, rows: int = 0) -> None:
    """Refuse a record with too many channels or values."""
    if channels > CHANNELS:
        text = f"It has {channels} channels, over the limit of {CHANNELS}."
        raise file_error(file, f"{text} Export only the channels that you need.")
    if channels * rows > VALUES:
        text = f"It holds {channels * rows} values, over the limit of {VALUES // 10**6} million."
        raise file_error(file, f"{text} Export a shorter stretch or fewer channels.")
