"""A Windows of our own for a trial: a new wine prefix, on a virtual screen."""

import os
import struct
import subprocess
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from trials import AS_ORDINARY_USER, HEIGHT, WIDTH, require, virtual_screen

_LONGEST_S = 1200


@dataclass(frozen=True)
class Wine:
    folder: Path
    environment: dict[str, str]

    def file(self, windows_path: str) -> Path:
        return self.folder / "prefix/drive_c" / windows_path.removeprefix("C:\\").replace("\\", "/")

    def run(self, *words: object, status: int | None = 0, cwd: str = "C:\\", **variables: str) -> bytes:
        """Run a Windows program, and return all that it printed."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        command, text = [*AS_ORDINARY_USER, "wine", *map(str, words)], b""
        # Python under wine cannot print to a file, and wine's services keep a pipe open after the program ends.
        with subprocess.Popen(
            command, env=self.environment | variables, cwd=self.file(cwd), **pipes
        ) as child:
            os.set_blocking(child.stdout.fileno(), False)
            ended, deadline = None, time.monotonic() + _LONGEST_S
            while ended is None:
                time.sleep(0.05)
                if time.monotonic() > deadline:
                    child.kill()
                ended = child.poll()
                text += child.stdout.read() or b""
        require(
            status in (None, ended), f"{words} ended with {ended}, not {status}:\n{text.decode('latin-1')}"
        )
        return text

    def wait(self) -> None:
        """Wait until every Windows program has ended."""
        subprocess.run(["wineserver", "--wait"], env=self.environment, timeout=_LONGEST_S, check=True)

    def registry(self) -> str:
        self.wait()
        return "".join(
            (self.folder / "prefix" / name).read_text("latin-1") for name in ("user.reg", "system.reg")
        )

    def screenshot(self, out: Path) -> int:
        """Save the screen as PNG, and return how many colours it shows."""
        blue_first = (self.folder / "Xvfb_screen0").read_bytes()[-4 * WIDTH * HEIGHT :]
        pixels = bytearray(3 * WIDTH * HEIGHT)
        for colour in range(3):
            pixels[colour::3] = blue_first[2 - colour :: 4]
        rows = b"".join(b"\0" + pixels[at : at + 3 * WIDTH] for at in range(0, len(pixels), 3 * WIDTH))
        chunks = (
            b"IHDR" + struct.pack(">2I5B", WIDTH, HEIGHT, 8, 2, 0, 0, 0),
            b"IDAT" + zlib.compress(rows),
            b"IEND",
        )
        packed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
        out.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(packed))
        return len(set(memoryview(blue_first).cast("I")))


def _add_random_source(wine: Wine) -> None:
    """Rust code, such as pydantic's, needs a call of Windows 10 that wine 8 lacks. An older one does the same."""
    if not (library := wine.file("windows/system32/bcryptprimitives.dll")).exists():
        (exports := wine.folder / "exports.def").write_text(
            "EXPORTS\nProcessPrng = advapi32.SystemFunction036\n"
        )
        subprocess.run(["ld", "-m", "i386pep", "--shared", "-e", "0", "-o", library, exports], check=True)


@contextmanager
def new_windows(folder: Path) -> Iterator[Wine]:
    with virtual_screen(folder) as display:
        (folder / "prefix/drive_c").mkdir(parents=True)
        environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder),
            "LC_ALL": "C.UTF-8",
            "DISPLAY": display,
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all",
            # Take the C runtime that lies beside python.exe; offer no .NET or browser, and leave our menus alone.
            "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe=",
        }
        wine = Wine(folder, environment)
        try:
            wine.run("wineboot", "--init")
            wine.run("winecfg", "-v", "win10")
            _add_random_source(wine)
            yield wine
        finally:
            subprocess.run(["wineserver", "--kill"], env=environment, check=False)  # of this prefix alone
