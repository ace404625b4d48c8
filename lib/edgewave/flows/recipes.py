"""Chains of filters that flows use more than once.

Each takes a `Flow` function first, this project's or that of Madagascar's rsf.proj, and names
its targets NAME-something.
"""

from collections.abc import Callable

__all__ = [
    "combined_stack",
    "common_offset",
    "dsr_chain",
    "nmo_stack",
    "separation",
    "specularity_image",
    "time_image",
]

_Flow = Callable[..., object]


def dsr_chain(
    flow: _Flow,
    name: str,
    data: str,
    stack: str,
    velocity: str,
    *,
    search: str = "",
    apertures: str = "",
    cut: float = 0.43,
) -> None:
    """The thesis's chain, from CMP gathers (or a stack) `data` and an RMS `velocity` file.

    Makes NAME-ac, -refined, -dsr, and the thresholded stacks -weight and -cut. `search` goes to
    sfacsearch, and `apertures` to the refinement and the stack.
    """
    flow(f"{name}-ac", [stack, velocity], f"sfacsearch vel=${{SOURCES[1]}} {search}")
    flow(f"{name}-refined", [data, f"{name}-ac"], f"sfdsrrefine ac=${{SOURCES[1]}} {apertures}")
    flow(f"{name}-dsr", [data, f"{name}-refined"], f"sfdsrstack ac=${{SOURCES[1]}} {apertures}")
    for mode, level in (("weight", ""), ("cut", f"thr={cut}")):
        sources = [f"{name}-dsr", f"{name}-refined"]
        flow(f"{name}-{mode}", sources, f"sfcohthresh semb=${{SOURCES[1]}} mode={mode} {level}")


def nmo_stack(flow: _Flow, name: str, gathers: str, *, scan: str = "", aph: str = "") -> None:
    """Makes the raw NAME-picks with -semb, the smooth RMS field -vel, and the stack -stack."""
    flow([f"{name}-picks", f"{name}-semb"], gathers, f"sfvelscan {scan} {aph} semb=${{TARGETS[1]}}")
    flow(f"{name}-vel", gathers, f"sfvelscan {scan} {aph} smooth=y")
    flow(f"{name}-stack", [gathers, f"{name}-picks"], f"sfnmostack vel=${{SOURCES[1]}} {aph}")


def time_image(flow: _Flow, target: str, data: str, velocity: str, options: str = "") -> None:
    flow(target, [data, velocity], f"sfkirchtime vel=${{SOURCES[1]}} {options}")


def combined_stack(flow: _Flow, target: str, stack: str, diffractions: str, alpha: float) -> None:
    flow(target, [stack, diffractions], f"sfmixstack diff=${{SOURCES[1]}} alpha={alpha}")


def separation(
    flow: _Flow, name: str, data: str, velocity: str | None = None, options: str = ""
) -> None:
    """sfdiffsep: makes NAME-diff, NAME-image and NAME-refl."""
    guide = "vel=${SOURCES[1]}" if velocity else ""
    flow(
        [f"{name}-diff", f"{name}-image", f"{name}-refl"],
        [data, velocity] if velocity else data,
        f"sfdiffsep {guide} {options} image=${{TARGETS[1]}} refl=${{TARGETS[2]}}",
    )


def specularity_image(flow: _Flow, name: str, sources: list[str], options: str = "") -> None:
    """Makes NAME-gathers and NAME-diff from the data, a depth velocity and any further sources."""
    flow(f"{name}-gathers", sources, f"sfspecgather vel=${{SOURCES[1]}} {options}")
    flow(f"{name}-diff", f"{name}-gathers", "sfspecstack")


def common_offset(flow: _Flow, name: str, data: str, search: str, cut: float) -> None:
    """Makes the attributes NAME-ab, the section NAME-input, and its NAME-diff."""
    flow(f"{name}-ab", data, f"sfcosearch {search}")
    stack = f"sfcostack ab=${{SOURCES[1]}} thr={cut} input=${{TARGETS[1]}}"
    flow([f"{name}-diff", f"{name}-input"], [data, f"{name}-ab"], stack)
