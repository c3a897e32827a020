"""The environment variables of a submission's process. The instructor's others may hold secrets, and are left out."""

import os
import site
import sysconfig
from pathlib import Path

# Submissions run side by side, so each gets one core.
_THREADS = "SPATIALEDU_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"
_SETTINGS = {
    **dict.fromkeys(_THREADS, "1"),
    # A student's "pip install" should not change the instructor's environment.
    "PIP_DRY_RUN": "1",
    "PIP_NO_INDEX": "1",
    "SPATIALEDU_STILLS": "0",
    "MPLBACKEND": "agg",
    "PYTHONIOENCODING": "utf-8",
    "PYTHONUNBUFFERED": "1",
}
# Where libraries and their data lie.
_LIBRARIES = "LD_LIBRARY_PATH", "PROJ_DATA", "PROJ_LIB", "GDAL_DATA"
_KEPT = (*_LIBRARIES, "PYTHONHOME", "PYTHONUTF8", "LANG", "LC_ALL", "LC_CTYPE", "TZ")
# What Windows and macOS need to start programs, and what leads to the compiled kernels.
_KEPT_UNLESS_CONFINED = """
    SYSTEMROOT SYSTEMDRIVE WINDIR COMSPEC PATHEXT PROCESSOR_ARCHITECTURE NUMBER_OF_PROCESSORS DYLD_LIBRARY_PATH
    HOME USERPROFILE APPDATA LOCALAPPDATA XDG_CACHE_HOME TMPDIR TEMP TMP
"""


def _folders_in(name: str) -> list[str]:
    """Relative ones are left out, as they would lead among the student's files."""
    return [folder for folder in os.environ.get(name, "").split(os.pathsep) if Path(folder).is_absolute()]


def library_folders() -> list[str]:
    return [folder for name in _LIBRARIES for folder in _folders_in(name)]


def _common(programs: list[str], modules: list[str]) -> dict[str, str]:
    # Compiled kernels are valid only under the settings of numba that they were made with.
    kept = {name: value for name, value in os.environ.items() if name in _KEPT or name.startswith("NUMBA_")}
    if "LD_LIBRARY_PATH" in kept:
        kept["LD_LIBRARY_PATH"] = os.pathsep.join(_folders_in("LD_LIBRARY_PATH"))
    if site.ENABLE_USER_SITE:
        kept["PYTHONUSERBASE"] = site.getuserbase()
    else:
        kept["PYTHONNOUSERSITE"] = "1"
    kept["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *programs])
    kept["PYTHONPATH"] = os.pathsep.join(modules)
    return kept | _SETTINGS


def unconfined() -> dict[str, str]:
    kept = {name: os.environ[name] for name in _KEPT_UNLESS_CONFINED.split() if name in os.environ}
    return kept | _common(_folders_in("PATH"), _folders_in("PYTHONPATH"))


def confined(home: Path, temporary: Path, import_path: list[Path]) -> dict[str, str]:
    own = {"HOME": str(home), "TMPDIR": str(temporary), "USER": "student"}
    return own | _common(["/usr/local/bin", "/usr/bin", "/bin"], [*map(str, import_path)])
