"""Install, use, upgrade and uninstall the last build under wine, and check each step.

It needs the Debian packages nsis, wine, wine64, xvfb and binutils. It leaves two screenshots in dist/.
"""

import argparse
import json
import os
import shutil
import sqlite3
import tempfile
import time
import zipfile
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from build import PAYLOAD, VERSION
from downloads import DIST, HERE, sha256
from interpreter import c_runtime_for_wine
from nsis import make_installer
from trials import files_in, read_only, require, require_trips, run_step
from wine import Wine, new_windows

FOLDER, WORK = r"C:\Meine Programme\Schutzprüfung", r"C:\Prüfungen 2026\故障"
PROJECT, RECORD = rf"{WORK}\Netz Süd.toml", rf"{WORK}\Störfall 1.cfg"
ENTRY = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\HVDCStudio"
MENU = r"Microsoft\Windows\Start Menu\Programs\HVDC Studio"
# Longer than a string of NSIS, with a variable that must stay unexpanded.
USERS_PATH = ";".join([r"%USERPROFILE%\bin", *(rf"C:\Tools\number {n}" for n in range(80))])
_IN_USE, _BAD_FOLDER = 3, 5


class Trial:
    """Each public method is a step. They run in the order in which they stand, and build on one another."""

    def __init__(self, wine: Wine, installer: Path, portable: Path) -> None:
        self._wine, self._installer, self._portable = wine, installer, portable
        self._profile = wine.run("cmd", "/c", "echo %USERPROFILE%").decode().strip()
        self._data = wine.file(rf"{self._profile}\AppData\Local\hvdcstudio")
        self._menu = rf"{self._profile}\AppData\Roaming\{MENU}"
        self._installed, self._next = wine.file(FOLDER), wine.folder / "next-setup.exe"
        self._users_files: dict[Path, str] = {}

    def _set_up(self, installer: Path, options: str, status: int = 0) -> None:
        self._wine.run(installer, "/S", *options.split(" "), status=status)  # NSIS takes /D= with no quotes

    def _command(self, *words: str, cwd: str = WORK, **variables: str) -> bytes:
        return self._wine.run(rf"{FOLDER}\bin\hvdcstudio.exe", *words, status=0, cwd=cwd, **variables)

    def _probe(self, *words: str, status: int = 0) -> bytes:
        return self._wine.run(
            rf"{FOLDER}\python.exe", HERE / "windows/probes.py", *words, status=status, cwd=WORK
        )

    def _value(self, key: str, name: str = "") -> str:
        self._wine.run("reg", "export", key, r"C:\key.reg", "/y")
        start = f'"{name}"=' if name else "@="
        text = self._wine.file("key.reg").read_text("utf-16").replace("\\\n  ", "")
        value = next(line for line in text.splitlines() if line.startswith(start)).removeprefix(start)
        if value.startswith("hex(2):"):
            return bytes.fromhex(value[7:].replace(",", "")).decode("utf-16").rstrip("\0")
        return json.loads(value)

    def _replays(self, cwd: str = WORK, **variables: str) -> None:
        (run,) = json.loads(self._command("replay", PROJECT, RECORD, "--json", cwd=cwd, **variables))["runs"]
        require_trips(run["events"])

    def _runs(self) -> int:
        """Count the log's runs in a copy, since Linux does not see wine's locks."""
        with tempfile.TemporaryDirectory() as folder:
            for part in self._data.glob("trips.sqlite*"):
                with suppress(FileNotFoundError):
                    shutil.copy(part, folder)
            with closing(sqlite3.connect(Path(folder, "trips.sqlite"))) as log:
                return log.execute("SELECT count(*) FROM runs").fetchone()[0]

    def _open_window(self, picture: str, *words: str) -> None:
        """Start the window, wait until it has logged its replay, and take a screenshot."""
        before, deadline = self._runs(), time.monotonic() + 600
        self._wine.run(*words)
        while self._runs() == before:
            require(time.monotonic() < deadline, "the window replays nothing")
            time.sleep(3)
        time.sleep(15)
        require(self._wine.screenshot(DIST / picture) > 500, f"{picture} is blank")

    def _close_window(self, title: str) -> None:
        require(title.encode() in self._probe("close_window"), f"no window has {title} in its title")
        self._wine.wait()
        errors = [path.read_text() for path in self._data.glob("*-window/*.log")]
        require(not any(errors), f"the window logged errors: {errors}")

    def install(self) -> str:
        self._wine.run(
            "reg", "add", r"HKCU\Environment", "/v", "Path", "/t", "REG_EXPAND_SZ", "/d", USERS_PATH
        )
        self._wine.run("reg", "add", r"HKCU\Software\Classes\.cfg", "/ve", "/d", "Their.Viewer")
        self._set_up(self._installer, f"/D={FOLDER}")
        require(
            files_in(self._installed) == files_in(PAYLOAD) | {"uninstall.exe"}, "other files were installed"
        )
        require(self._value(rf"HKCU\{ENTRY}", "DisplayVersion") == VERSION, "Apps & features has no entry")
        require(
            self._value(r"HKCU\Environment", "Path") == rf"{USERS_PATH};{FOLDER}\bin", "the PATH is wrong"
        )
        require(self._value(r"HKCU\Software\Classes\.cfg") == "Their.Viewer", ".cfg was taken over")
        require(self._value(r"HKCU\Software\Classes\.cfg", "HVDCStudio.File") == "", "there is no Open with")
        require(len(files_in(self._wine.file(self._menu))) == 3, "the Start menu lacks an entry")
        (self._installed / "ucrtbase.dll").write_bytes(c_runtime_for_wine())
        self._wine.file(WORK).mkdir(parents=True)
        return f"installed silently to {FOLDER}: files, Start menu, PATH, Open with, Apps & features"

    def selftest(self) -> str:
        with read_only(self._installed):
            self._probe("cannot_write", rf"{FOLDER}\site\hvdcstudio\__pycache__")
            result = json.loads(self._command("selftest", "--json"))
        require(list(self._data.glob("Cache/kernels/*/*.kernel")), "the user's folder has no kernels")
        self._probe("every_module")
        return (
            f"selftest from a read-only folder: {len(result['checks'])} checks; kernels in the user's folder"
        )

    def simulate_and_replay(self) -> str:
        shutil.copyfile(self._installed / "examples/cable-no-reactors.toml", self._wine.file(PROJECT))
        self._command("simulate", PROJECT, "--at", "MN:80", "--type", "pg", "--ohm", "10", "-o", RECORD)
        self._replays()
        cached = {path: path.stat().st_mtime for path in (self._data / "Cache").rglob("*")}
        self._replays(cwd=r"C:\windows")
        require(
            cached == {p: p.stat().st_mtime for p in (self._data / "Cache").rglob("*")}, "it compiled again"
        )
        return "simulate and replay; a start from another folder reuses the kernels"

    def no_cache(self) -> str:
        (locked := self._wine.file("locked")).mkdir()
        with read_only(locked), read_only(self._installed):
            self._replays(HVDCSTUDIO_CACHE=r"C:\locked")
        require(not files_in(locked), "the cache could be written")
        return "replay with no writable cache folder"

    def consoles_and_locks(self) -> str:
        require(b"ohm" in self._command("line", PROJECT, "MN", "--hz", "1000"), "code page 1252 shows no ohm")
        self._wine.run(
            rf"{FOLDER}\pythonw.exe",
            "-m",
            "hvdcstudio",
            "report",
            PROJECT,
            "--cases=0",
            "-o",
            "r.xlsx",
            cwd=WORK,
        )
        before = sha256(self._wine.file(WORK) / "r.xlsx")
        for words in (
            ("r.xlsx", "report", PROJECT, "--cases=0", "-o", "r.xlsx"),
            (RECORD, "inspect", RECORD),
        ):
            said = self._probe("while_locked", *words, status=2)
            require(
                b"close any program" in said and b"Traceback" not in said, f"a locked file gives {said!r}"
            )
        require(sha256(self._wine.file(WORK) / "r.xlsx") == before, "the locked file was changed")
        require(not list(self._wine.file(WORK).glob("*.tmp")), "a draft was left")
        return "code page 1252, pythonw.exe, and a message for a locked report or record"

    def workers_and_streams(self) -> str:
        self._probe("spawned_workers")
        self._wine.run(rf"{FOLDER}\pythonw.exe", HERE / "windows/probes.py", "worker_pool", cwd=WORK)
        self._probe("live_process")
        require_trips(json.loads(self._probe("stream", PROJECT, RECORD))["events"])
        return "a cluster and the pool verify as threads do; a spawned listener trips, as does one over UDP"

    def window(self) -> str:
        self._open_window("wine-start-menu.png", "start", rf"{self._menu}\HVDC Studio.lnk")
        self._set_up(self._installer, "/CurrentUser", _IN_USE)
        require(files_in(self._installed) > files_in(PAYLOAD), "a running program lost files")
        self._close_window("not saved")
        self._open_window("wine-open-with.png", rf"{FOLDER}\HVDC Studio.exe", PROJECT, RECORD)
        self._close_window("Netz S")
        return "the window, from the Start menu and on a record; no upgrade while it runs"

    def upgrade(self) -> str:
        """The next release is this one with another number, one file fewer and one file more."""
        following = Path(shutil.copytree(PAYLOAD, self._wine.folder / "next", copy_function=os.link))
        (following / "examples/constant-lines.toml").rename(following / "examples/new.toml")
        make_installer(following, self._next, "99.0.0", compress=False)
        (self._installed / "examples/mine.toml").write_text("# saved here by the user")
        runs = self._runs()
        self._set_up(self._next, "/CurrentUser")
        extra = {"uninstall.exe", "ucrtbase.dll", "examples/mine.toml"}
        require(files_in(self._installed) == files_in(following) | extra, "the upgrade left or lost files")
        require(
            self._value(rf"HKCU\{ENTRY}", "DisplayVersion") == "99.0.0", "the entry names the old release"
        )
        self._replays()
        require(self._runs() == runs + 1, "the log lost runs")
        self._wine.wait()
        self._users_files = {p: sha256(p) for p in (self._wine.file(PROJECT), self._data / "trips.sqlite")}
        return f"upgrade in place; the project and the log's {runs} runs are kept"

    def _uninstall(self, folder: str) -> None:
        self._wine.run(rf"{folder}\uninstall.exe", "/S")
        registry = self._wine.registry()
        require(
            "HVDCStudio" not in registry and "Studio\\\\bin" not in registry, "the registry has leftovers"
        )
        require(not list(self._wine.file("").rglob("HVDC Studio*.lnk")), "the Start menu has leftovers")

    def uninstall(self) -> str:
        (self._installed / "ucrtbase.dll").unlink()
        self._uninstall(FOLDER)
        left = {path.name for path in self._installed.rglob("*")}
        require(left == {"examples", "mine.toml"}, f"the folder holds {left}")
        require(self._value(r"HKCU\Environment", "Path") == USERS_PATH, "the PATH is not as it was")
        require(self._value(r"HKCU\Software\Classes\.cfg") == "Their.Viewer", ".cfg lost its program")
        require(
            all(sha256(path) == digest for path, digest in self._users_files.items()), "user's data changed"
        )
        runs = self._runs()
        return f"uninstall: no program file is left; the user's file, project and log ({runs} runs) are"

    def all_users(self) -> str:
        self._set_up(self._next, r"/D=C:\windows", _BAD_FOLDER)
        self._set_up(self._next, "/AllUsers")
        folder = self._value(rf"HKLM\{ENTRY}", "InstallLocation")
        require(folder == r"C:\Program Files\HVDC Studio", f"it went to {folder}")
        require(files_in(self._wine.file(rf"C:\ProgramData\{MENU}")), "the common Start menu has no entry")
        self._wine.run("reg", "delete", r"HKCU\Environment", "/v", "Path", "/f")  # too long for wine to read
        self._wine.wait()
        require(
            VERSION.encode() in self._wine.run("cmd", "/c", "hvdcstudio --version"), "no command is found"
        )
        self._uninstall(folder)
        require(not self._wine.file(folder).exists(), "the folder is left")
        return "install and uninstall for all users; another program's folder is refused"

    def portable(self) -> str:
        with zipfile.ZipFile(self._portable) as packed:
            packed.extractall(self._wine.file("Stick ä"))
        self._wine.file(r"Stick ä\HVDC Studio\ucrtbase.dll").write_bytes(c_runtime_for_wine())
        found = self._wine.run(
            r"C:\Stick ä\HVDC Studio\bin\hvdcstudio.exe", "replay", PROJECT, RECORD, "--json"
        )
        require_trips(json.loads(found)["runs"][0]["events"])
        require(len(list(self._data.glob("Cache/kernels/*"))) == 1, "another folder made another cache")
        return "the portable zip replays, with the same kernels"

    def _steps(self) -> list[Callable[[], str]]:
        return [getattr(self, name) for name in vars(Trial) if not name.startswith("_")]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    for tool in ("wine", "Xvfb", "makensis", "ld"):
        require(
            shutil.which(tool), f"{tool} is missing. Run: sudo apt-get install nsis wine wine64 xvfb binutils"
        )
    require((DIST / "SHA256SUMS").exists(), "there is no build. Run: python packaging/build.py")
    made = {DIST / line[66:]: line[:64] for line in (DIST / "SHA256SUMS").read_text().splitlines()}
    require(all(sha256(path) == digest for path, digest in made.items()), "a checksum is wrong")
    installer, portable, *_ = made
    print(f"{installer.name}, {installer.stat().st_size / 1e6:.1f} MB", flush=True)
    with tempfile.TemporaryDirectory(dir=PAYLOAD.parent) as folder, new_windows(Path(folder)) as wine:
        for step in Trial(wine, installer, portable)._steps():
            run_step(step)


if __name__ == "__main__":
    main()
