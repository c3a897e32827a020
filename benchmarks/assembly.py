"""Count the packed vector instructions of the hot kernels, and fail if one has none: python -m benchmarks.assembly

The kernels are compiled by running our side of the jobs of `benchmarks.peers`, so a kernel that the default path does
not reach fails too. A kernel's count includes those that it calls. Words choose jobs. To see another processor's code,
set NUMBA_CPU_NAME and NUMBA_CPU_FEATURES.
"""

import os
import pkgutil
import re
import sys
import tempfile
from collections import Counter

import numpy as np

#: For each job's key, its hot kernels as "module:name" below spatialedu.
KERNELS = {
    "ising": ["lattice._chessboard:_hash_row", "lattice._chessboard:_sweep_band"],
    "moran": ["lattice._permutation_kernels:_fill"],
    "error_model": ["lattice._frontal_kernels:_subtract_rows"],
    "variogram": ["fields._pair_sums:_measure", "fields._pair_sums:_tally"],
    "ordinary_kriging": ["fields._panels:_measure", "fields._exponential:_fill", "fields._panels:_substitute"],
    "local_kriging": [
        "fields._neighbours:_search",
        "fields._neighbourhoods:_new_distances",
        "fields._local_systems:_solve_chains",
    ],
    "k_square": ["points._strips:find_neighbours", "points._pair_sums:_find_even_bins", "core._spheres:_cut_by_edge"],
    "k_polygon": ["core._spheres:_polygon_angles", "core._geometry:_edge_distances"],
}

# Moves, shuffles and bitwise operations are left out, since scalar code uses them on vector registers too.
_X86 = re.compile(
    r"v?((add|sub|mul|div|sqrt|min|max|cmp|round|rndscale|fn?madd|fn?msub)\w*p[sd]"
    r"|p(add|sub|mul|madd|cmp|min|max|sll|srl|sra|sad|opcnt|testn?m)\w*)"
)
_ARM = re.compile(r"f?(add|sub|mul|div|sqrt|min|max|ml[as]|cm(eq|g[et]|h[is]|l[et]))\w*|[us]shr|shl")
_X86_BITS = {"zmm": 512, "ymm": 256, "xmm": 128}


def packed_instructions(assembly):
    """How often each pair of a width in bits and an arithmetic instruction occurs, for x86 and Arm."""
    counts = Counter()
    for line in assembly.splitlines():
        name = re.match(r"\s*(\w*)", line)[1]
        widths = [bits for register, bits in _X86_BITS.items() if f"%{register}" in line]
        if widths and _X86.fullmatch(name):
            counts[widths[0], name] += 1
        elif _ARM.fullmatch(name) and re.search(r"\.(2d|4s|8h|16b)\b", line):
            counts[128, name] += 1
    return counts


def _row(name):
    kernel = pkgutil.resolve_name(f"spatialedu.{name}")
    counts = packed_instructions("\n".join(kernel.inspect_asm().values()))
    totals = [str(sum(count for (width, _), count in counts.items() if width == bits)) for bits in (128, 256, 512)]
    commonest = ", ".join(dict.fromkeys(instruction for (_, instruction), _ in counts.most_common(4)))
    remark = commonest or ("NONE" if kernel.signatures else "NOT REACHED")
    return f"| `{name}` | {' | '.join(totals)} | {remark} |", bool(counts)


def main(words):
    from benchmarks.peers import ours
    from benchmarks.peers.jobs import JOBS

    jobs = [job for job in JOBS if job.key in KERNELS and (not words or any(map(job.matches, words)))]
    if not jobs:
        return f"No job with hot kernels matches; the keys are {', '.join(KERNELS)}."
    print("| Kernel | 128 bits | 256 bits | 512 bits | Commonest |\n| --- | --- | --- | --- | --- |")
    status = 0
    for job in jobs:
        data = {name: np.ravel(values).astype(float) for name, values in job.data(1).items()}
        getattr(ours, job.key)(data, lambda work: work())
        for row, vectorised in map(_row, KERNELS[job.key]):
            print(row, flush=True)
            status |= not vectorised
    return status


if __name__ == "__main__":
    # Numba keeps no assembly for code that it loads from a cache, and reads this setting when it is imported.
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["NUMBA_CACHE_DIR"] = scratch
        sys.exit(main(sys.argv[1:]))
