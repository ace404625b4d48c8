"""A 1 GB file of shots, imported and sorted."""

from harness import table

SHOTS = "sfraymodel vel=2000 points=5000,900 nt=1000 dt=0.004 shots=y nx=1000 dx=25 nh=240 dh=6.25"


def run(sh):
    sh(f"{SHOTS} | sfseisexport > shots.sgy")
    size = (sh.folder / "shots.sgy").stat().st_size / 1e9
    cost = sh.cost("sfseisimport shots.sgy tfile=t.rsf | sfcmpsort > cmp.rsf", 1)
    cells = [(f"{size:.2f} GB of shots", cost.seconds, round(cost.megabytes))]
    table("sfseisimport into sfcmpsort", ["input", "seconds", "MB"], cells)
