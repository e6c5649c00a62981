"""Grids that are made up for the tests."""

import numpy as np

from hvdcstudio.project.toml_text import written
from hvdcstudio.scheme.loading import project_from_text

LOSSLESS = """kind = "constant"
line_mode = { ohm_per_km = 0, mh_per_km = 1.0, uf_per_km = 0.016 }
zero_mode = { ohm_per_km = 0, mh_per_km = 2.5, uf_per_km = 0.010 }
"""


def cable(
    core_mm=22, insulation_mm=18, permittivity=2.4, core_ohm_m=1.9e-8, screen_mm=2.5, screen_ohm_m=22e-8
):
    screen = core_mm + insulation_mm
    return f"""kind = "cable"
depth_m = 1.2
spacing_m = 0.4
earth_resistivity_ohm_m = 50
layers = [
  {{ outer_radius_mm = {core_mm}, resistivity_ohm_m = {core_ohm_m} }},
  {{ outer_radius_mm = {screen}, relative_permittivity = {permittivity} }},
  {{ outer_radius_mm = {screen + screen_mm}, resistivity_ohm_m = {screen_ohm_m} }},
  {{ outer_radius_mm = {screen + screen_mm + 4}, relative_permittivity = 2.3 }},
]
"""


def tower(with_return=False, width_m=15, height_m=26, negative_higher_m=0, earth_ohm_m=300):
    wire = "radius_mm = 16, dc_ohm_per_km = 0.05, bundle = 3, bundle_spacing_m = 0.4"
    back = f'  {{ role = "return", x_m = 0, height_m = {height_m + 11}, {wire} }},\n' * with_return
    return f"""kind = "overhead"
earth_resistivity_ohm_m = {earth_ohm_m}
conductors = [
  {{ role = "positive", x_m = {-width_m / 2}, height_m = {height_m}, {wire} }},
  {{ role = "negative", x_m = {width_m / 2}, height_m = {height_m + negative_higher_m}, {wire} }},
{back}  {{ role = "shield", x_m = 0, height_m = {height_m + 20}, radius_mm = 5, dc_ohm_per_km = 2 }},
]
"""


def with_own_return(pole_cable, return_cable):
    """Return the first cable type, with the second's layers for its metallic return."""
    return pole_cable + "return_" + return_cable[return_cable.index("layers") :]


def _keys(table):
    return "".join(f"{key} = {written(value)}\n" for key, value in table.items() if value is not None)


def grid_text(
    lines=(("AB", 150),),
    types=None,
    kv=400,
    mw=1200,
    arrangement="bipole",
    khz=20,
    noise_db=35,
    reactor_mh=0,
    arm_mh=8,
    load=0.4,
    methods=("backward-wave",),
    stations=None,
    sensors=None,
):
    """Each line is its two one-letter stations, its length, and its type where there are several.

    In place of a length it may have a list of sections, each a type and a length. Lines are named L1, L2 and so
    on. Station B regulates the voltage. `stations` gives single stations other keys, where None removes one.
    `sensors` gives the keys of the "voltage" and the "current" sensor.
    """
    types = types or {"own": cable()}
    metallic = arrangement == "bipole-metallic-return"
    is_new = (
        stations or sensors or "return_layers" in str(types) or any(type(line[1]) is list for line in lines)
    )
    text = f'format = {2 if is_new else 1}\n\n[grid]\npole_kv = {kv}\narrangement = "{arrangement}"\n\n'
    text += f"[protection]\nsampling_khz = {khz}\nnoise_db = {noise_db}\nmethods = {list(methods)}\n"
    text += "".join(f'{name}_sensor = "{name}"\n' for name in sensors or {})
    text += "".join(f"\n[sensors.{name}]\n{_keys(keys)}" for name, keys in (sensors or {}).items())
    text += "".join(f"\n[line_types.{name}]\n{body}" for name, body in types.items())
    for k, name in enumerate(sorted({station for line in lines for station in line[0]})):
        role = {"power_mw": load * mw * (-1) ** (k // 2)}
        if name == "B":
            role = {"regulates_voltage": True, "earthing_ohm": 10 if metallic else None}
        arms = {"submodules": 250, "submodule_mf": 12, "arm_mh": arm_mh * (1 + k % 2 / 4), "arm_ohm": 0.4}
        own = (stations or {}).get(name, {})
        text += f"\n[stations.{name}]\nrated_mw = {mw}\n"
        text += _keys(role | arms | own if own.get("converter", True) else own)
    for k, (ends, km, *kind) in enumerate(lines, 1):
        text += f'\n[lines.L{k}]\nfrom = "{ends[0]}"\nto = "{ends[1]}"\n'
        if type(km) is list:
            text += _keys({"sections": [{"type": name, "length_km": length} for name, length in km]})
        else:
            text += f'type = "{(kind or list(types))[0]}"\nlength_km = {km}\n'
        text += f"reactor_mh = [{reactor_mh}, {reactor_mh}]\n"
        text += f"return_reactor_mh = [{reactor_mh}, {reactor_mh}]\n" * metallic
    return text


def make_grid(*lines, **details):
    return project_from_text(grid_text(*([lines] if lines else []), **details))


_TOPOLOGIES = (
    ["AB"],
    ["AB", "BC"],
    ["AB", "BC", "CA"],
    ["AB", "BC", "CD", "DA"],
    ["AB", "AB"],
    ["AB", "BC", "BD"],
)


def random_grid(seed, overhead_share=0.0, **fixed):
    """Return a grid of random voltage, topology, lines and converters, and its description."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    kv = pick(150, 200, 320, 400, 525)
    arrangements = ["bipole", "symmetric-monopole"] + ["bipole-metallic-return"] * bool(overhead_share)
    details = {
        "kv": kv,
        "mw": round(2 * kv * random.uniform(1, 2.4)),
        "arrangement": pick(*arrangements),
        "khz": pick(20, 20, 200, 10),
        "reactor_mh": pick(0, 0, 0, 10, 40, 100, 150),
        "arm_mh": pick(5, 5, 25, 50, 100),
        "load": round(random.uniform(-0.4, 0.4), 2),
    } | fixed
    types = {
        "cable": cable(random.uniform(17, 30), details["kv"] / random.uniform(13, 19), pick(2.3, 2.5, 3.5)),
        "tower": tower("return" in details["arrangement"], random.uniform(11, 20), random.uniform(20, 35)),
    }
    kinds = ("cable", "tower")
    lines = [
        (ends, int(random.uniform(60, 400)), kinds[random.random() < overhead_share])
        for ends in pick(*_TOPOLOGIES)
    ]
    words = [f"{key} {value}" for key, value in details.items()] + [
        " ".join(map(str, line)) for line in lines
    ]
    return make_grid(*lines, types=types, **details), ", ".join(words)


_ROUTES = (
    ["sea", "tower"],
    ["land", "sea", "land"],
    ["tower", "land", "tower"],
    ["land", "sea", "tower"],
    ["tower", "sea"],
    ["sea"],
    ["tower"],
)
_SECTION_KM = {"sea": (50, 250), "land": (5, 40), "tower": (30, 160)}
# Each topology's lines, and the station that may be a switching station.
_REAL_TOPOLOGIES = (
    (["AB"], ""),
    (["AC", "CB"], "C"),
    (["AD", "DB", "DC"], "D"),
    (["AB", "BC", "CA"], "C"),
    (["AB", "BC", "CD", "DA"], "D"),
)


def real_grid(seed, **fixed):
    """Return a random grid with what real ones have, and its description. `fixed` takes the keys of `grid_text`.

    L1 always has several sections. Most grids have a switching station, bus capacitors, converter reactors and droop,
    and a metallic return has its own cable. Sensors reach from 3 kHz up, with delays.
    """
    random = np.random.default_rng([seed, 2])

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def between(low, high):
        return round(float(random.uniform(low, high)), 2)

    def sensor(*ranges_pu):
        return {
            "bandwidth_khz": pick(3, 5, 10, 30, 100),
            "damping": pick(0.5, 0.707, 0.707, 1),
            "delay_us": pick(0, 10, 25, 100),
            "accuracy_percent": pick(0, 0.2, 1),
            "range_pu": pick(*ranges_pu),
        }

    kv = fixed.get("kv", pick(200, 320, 400, 525))
    ends, hub = pick(*_REAL_TOPOLOGIES)
    shares_voltage, stations = pick(False, True, True), {}
    for name in sorted(set("".join(ends))):
        stations[name] = {"bus_uf": pick(None, 0.5, 2.5, 5)}
        if name == hub and pick(False, True, True, True):
            stations[name]["converter"] = False
            continue
        stations[name]["converter_reactor_mh"] = pick(None, 10, 10, 50)
        if shares_voltage and name in "AB":
            stations[name]["droop_percent"] = pick(3, 5, 10)
            stations[name] |= {"regulates_voltage": None, "power_mw": 0} if name == "B" else {}
    details = {
        "kv": kv,
        "mw": round(2 * kv * between(1, 2.4)),
        "arrangement": pick("bipole", "symmetric-monopole", "bipole-metallic-return"),
        "khz": pick(20, 50, 50, 200),
        "reactor_mh": pick(0, 10, 40, 100, 100, 150),
        "arm_mh": pick(25, 50, 100),
        "load": between(-0.4, 0.4),
        "stations": stations,
        "sensors": {"voltage": sensor(None, 2.5), "current": sensor(None, 15)},
    } | fixed
    metallic = "return" in details["arrangement"]
    types = {
        "sea": cable(between(20, 28), round(kv / between(14, 19), 1), pick(2.3, 3.0), screen_mm=4),
        "land": cable(between(26, 34), round(kv / between(14, 19), 1), 2.4, 2.8e-8, 1.5, 2.8e-8),
        "tower": tower(metallic, between(11, 20), between(20, 35)),
    }
    back = cable(between(20, 28), between(5, 9))
    types |= {name: with_own_return(types[name], back) for name in ("sea", "land") if metallic}
    routes = [pick(*_ROUTES[: None if k else -2]) for k in range(len(ends))]
    lines = [
        (pair, [(kind, round(between(*_SECTION_KM[kind]))) for kind in route])
        for pair, route in zip(ends, routes, strict=True)
    ]
    text = grid_text(**{"lines": lines, "types": types} | details)
    return project_from_text(text), ", ".join(
        f"{key} {value}" for key, value in (details | {"lines": lines}).items()
    )


def large_grid_text(stations=30, lines=50, columns=6, methods=("backward-wave",)):
    """Return a meshed grid of cables and overhead lines, with no places on the diagram."""
    random = np.random.default_rng(0)
    across = [(k, k + 1) for k in range(stations - 1) if (k + 1) % columns]
    down = [(k, k + columns) for k in range(stations - columns)]
    aslant = [(k, k + columns + 1) for k in range(0, stations - columns, columns)]
    names = [f"S{k + 1}" for k in range(stations)]
    names[1] = "B"
    links = [
        ((names[a], names[b]), int(random.uniform(60, 300)), "cable" if random.random() < 0.7 else "tower")
        for a, b in (across + down + aslant)[:lines]
    ]
    return grid_text(
        links, {"cable": cable(), "tower": tower()}, reactor_mh=50, arm_mh=40, load=0.2, methods=methods
    )
