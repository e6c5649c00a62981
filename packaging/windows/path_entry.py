"""Put the `hvdcstudio` command's folder on the PATH, or take it off. The installer runs this.

python.exe path_entry.py add|remove user|all

NSIS cuts a string at 1024 characters, so it would destroy a long PATH if it did this itself.
"""

import ntpath
import sys
from pathlib import Path


def edited(path: str, folder: str, add: bool) -> str:
    """Return a PATH with or without a folder, and otherwise exactly as it was."""
    entries = path.split(";") if path else []
    others = [e for e in entries if ntpath.normcase(e.strip('"').rstrip("\\")) != ntpath.normcase(folder)]
    if not add:
        return ";".join(others)
    return path if others != entries else ";".join([*entries, folder])


if __name__ == "__main__" and sys.platform == "win32":
    import winreg

    action, scope = sys.argv[1:]
    place = {
        "user": (winreg.HKEY_CURRENT_USER, "Environment"),
        "all": (winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\Session Manager\Environment"),
    }[scope]
    with winreg.CreateKeyEx(*place, access=winreg.KEY_QUERY_VALUE | winreg.KEY_SET_VALUE) as key:
        try:
            old, kind = winreg.QueryValueEx(key, "Path")
        except FileNotFoundError:
            old, kind = "", winreg.REG_EXPAND_SZ
        new = edited(old, str(Path(sys.executable).parent / "bin"), action == "add")
        if new:
            winreg.SetValueEx(key, "Path", 0, kind, new)
        elif old:
            winreg.DeleteValue(key, "Path")
