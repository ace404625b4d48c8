"""What Madagascar's programs do to a packed RSF file, done with numpy, for where it is absent.

As they do, each adds a history line and only the keys that it changes, with six digits.
"""

import numpy as np

from edgewave.io.rsf.header import SEPARATOR, Header


def _load(path):
    text, _, raw = path.read_bytes().partition(SEPARATOR)
    header = Header(text.decode())
    axes = [header.axis(k) for k in (1, 2, 3)]
    kind = "i4" if "int" in header.get("data_format") else "f4"
    return header, axes, np.frombuffer(raw, kind).reshape([axis.n for axis in axes[::-1]]).T


def _single(value):
    return f"{np.float32(value):g}"


def _axis_keys(k, axis):
    keys = {f"n{k}": axis.n, f"o{k}": _single(axis.o), f"d{k}": _single(axis.d)}
    named = {f"label{k}": axis.label, f"unit{k}": axis.unit}
    return keys | {key: f'"{value}"' for key, value in named.items() if value}


def _window(axes, data, given):
    cuts = []
    for k, axis in enumerate(axes, 1):
        first, step = int(given.get(f"f{k}", 0)), int(given.get(f"j{k}", 1))
        count = int(given.get(f"n{k}", len(range(first, axis.n, step))))
        cuts.append(slice(first, first + count * step, step))
    axes, data = [axis.window(cut) for axis, cut in zip(axes, cuts, strict=True)], data[*cuts]
    order = sorted(range(3), key=lambda k: axes[k].n == 1 and given.get("squeeze") != "n")
    keys = dict(given)
    for k, old in enumerate(order, 1):
        keys |= _axis_keys(k, axes[old])
    return data.transpose(order), keys


def _reverse(axes, data, given):
    k, how = int(given["which"]).bit_length(), given.get("opt", "y")
    axis = axes[k - 1]
    keys = {
        "y": {f"o{k}": _single(axis.last), f"d{k}": _single(-axis.d)},
        "n": {f"o{k}": _single(-axis.last)},
        "i": {},
    }
    return np.flip(data, k - 1), keys[how]


def _transp(axes, data, given):
    one, other = map(int, given["plane"])
    keys = _axis_keys(one, axes[other - 1]) | _axis_keys(other, axes[one - 1])
    return data.swapaxes(one - 1, other - 1), keys


def _pad(axes, data, given):
    ends = [[int(given.get(f"{end}{k}", 0)) for end in ("beg", "end")] for k in (1, 2, 3)]
    keys = dict(given)
    for k, (axis, (before, after)) in enumerate(zip(axes, ends, strict=True), 1):
        keys |= {f"n{k}": axis.n + before + after} if before + after else {}
        keys |= {f"o{k}": _single(axis.o - before * axis.d)} if before else {}
    return np.pad(data, ends), keys


def edit(folder, source, line, target):
    """`< source line > target`, for one program."""
    program, *words = line.split()
    given = dict(word.split("=") for word in words if "=" in word)
    header, axes, data = _load(folder / source)
    if program == "sfcat":
        k, others = (
            int(given["axis"]),
            [_load(folder / word)[2] for word in words if "=" not in word],
        )
        data = np.concatenate([data, *others], k - 1)
        keys = {f"n{k}": data.shape[k - 1]}
    elif program == "sfput":
        keys = given
    else:
        edits = {"sfwindow": _window, "sfreverse": _reverse, "sftransp": _transp, "sfpad": _pad}
        data, keys = edits[program](axes, data, given)
    added = "".join(f"\t{key}={value}\n" for key, value in (keys | {"in": '"stdin"'}).items())
    text = f"{header.text}4.3\t{program}\there:\tme@host\ttoday\n\n{added}\n"
    (folder / target).write_bytes(text.encode() + SEPARATOR + data.T.tobytes())
