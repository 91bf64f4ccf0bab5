"""Saved fits. A .hazard file is a zip of one JSON document and plain .npy arrays: no pickle."""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import nullcontext
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from hazard_core import identity, limits
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.files import writing
from hazard_core.models.base import Model, Posterior
from hazard_core.models.catalogue import MODELS
from hazard_core.models.chain import Chain
from hazard_core.models.result import Fit
from hazard_core.standard import StandardTable
from hazard_core.table import MortalityTable, Step
from hazard_core.version import __version__

Place = str | os.PathLike[str] | IO[bytes]

FORMAT = "hazard-atlas fit"
FORMAT_VERSION = 1
DOCUMENT = "fit.json"
MAX_DOCUMENT_BYTES = 16 * 2**20
STORED_TYPES = {
    kind.__name__: kind
    for kind in (
        Fit,
        Posterior,
        Chain,
        MortalityTable,
        StandardTable,
        Bands,
        Step,
        *MODELS.values(),
    )
}
DAMAGE = (
    zipfile.BadZipFile, zlib.error, ArithmeticError, AttributeError, EOFError, LookupError, OSError,
    RuntimeError, SyntaxError, TypeError, ValueError,
)  # fmt: skip


def save(fit: Fit | Mapping[str, Fit], path: Place) -> None:
    """Write a fit, or the fits of groups, whole. A path is replaced atomically."""
    fits = list(fit.values()) if isinstance(fit, Mapping) else [fit]
    if not fits or not all(isinstance(each, Fit) for each in fits):
        raise InputError(f"save takes a Fit and then a path, not {fit!r:.60}.")
    opened = writing(path) if isinstance(path, str | os.PathLike) else nullcontext(path)
    with opened as stream, zipfile.ZipFile(stream, "w") as archive:

        def keep(array: NDArray[Any]) -> str:
            name = f"arrays/{len(archive.filelist)}.npy"
            with archive.open(zipfile.ZipInfo(name), "w") as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)
            return name

        document: dict[str, Any] = {"format": FORMAT, "format_version": FORMAT_VERSION}
        document["written_by"] = __version__
        document["fit"] = identity.encode(fits[0], keep)
        if isinstance(fit, Mapping):
            document["groups"] = [str(name) for name in fit]
            document["other_fits"] = identity.encode(fits[1:], keep)
        archive.writestr(zipfile.ZipInfo(DOCUMENT), json.dumps(document, indent=1))


def load(path: Place) -> Fit:
    """Open a .hazard file, checking its format, checksums and shapes. Of groups, the first."""
    return next(iter(load_groups(path).values()))


def load_groups(path: Place) -> dict[str, Fit]:
    """Every fit in a .hazard file, by its group's name. A lone fit goes by its table's."""
    is_path = isinstance(path, str | os.PathLike)
    name = os.path.basename(str(path if is_path else getattr(path, "name", "The file")))
    try:
        with (
            open(path, "rb") if isinstance(path, str | os.PathLike) else nullcontext(path) as stream
        ):
            return _read(stream, name)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from None


def _read(stream: IO[bytes], name: str) -> dict[str, Fit]:
    foreign = InputError(f"{name} is not a saved fit. Open a .hazard file that Save made.")
    stream.seek(0)
    if stream.read(2) != b"PK":
        raise foreign
    try:
        with zipfile.ZipFile(stream) as archive:
            if DOCUMENT not in archive.namelist():
                raise foreign
            unpacked = sum(member.file_size for member in archive.filelist)
            document_bytes = archive.getinfo(DOCUMENT).file_size
            if unpacked > limits.MAX_UNPACKED_BYTES or document_bytes > MAX_DOCUMENT_BYTES:
                raise _Refusal(
                    f"{name} unpacks to {unpacked / 2**20:,.0f} MB, more than any saved fit."
                )
            document = json.loads(archive.read(DOCUMENT))
            if document.get("format") != FORMAT:
                raise foreign
            if document["format_version"] > FORMAT_VERSION:
                raise _Refusal(
                    f"{name} was saved by a newer Hazard Atlas, in format "
                    f"{document['format_version']}; this one reads up to {FORMAT_VERSION}. "
                    "Upgrade to open it."
                )
            unread = set(archive.namelist())

            def fetch(member: str) -> NDArray[Any]:
                unread.remove(member)  # each at most once, so the size limit bounds the memory
                return _array(archive, member)

            stored = [document["fit"], *document.get("other_fits", [])]
            fits = list(map(_checked, identity.decode(stored, fetch, STORED_TYPES)))
            names = map(str, document.get("groups", [fits[0].table.title]))
            return dict(zip(names, fits, strict=True))
    except DAMAGE as error:
        if error is foreign or isinstance(error, _Refusal):
            raise
        raise InputError(
            f"{name} is cut off or damaged. Copy it again from where it was saved."
        ) from error


class _Refusal(InputError):  # noqa: N818
    """A sound file that this release will not open."""


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(name) as member:
        np.lib.format.read_magic(member)
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        size = archive.getinfo(name).file_size - member.tell()
        if dtype.kind not in "biuf" or math.prod(shape) * dtype.itemsize != size:
            raise ValueError(f"{name} is not the array that its header describes")
        member.seek(0)
        return np.asarray(np.lib.format.read_array(member, allow_pickle=False))


def _checked(fit: Fit) -> Fit:
    parts = fit, fit.table, fit.model, fit.chain, fit.posterior
    kinds = Fit, MortalityTable, Model, Chain, Posterior
    texts = fit.table.name, fit.posterior.method, *fit.table.notes, *fit.notes, *fit.warnings
    sound = (
        all(map(isinstance, parts, kinds))
        and all(isinstance(text, str) for text in texts)
        and 0 <= fit.draws.min() <= fit.draws.max() <= 1
        and all(draws.shape == fit.draws.shape[:2] for draws in fit.parameters.values())
        and all(
            fit.posterior.estimates[moment].shape == fit.draws.shape[2:]
            for moment in ("mean", "sd") * ("mean" in fit.posterior.estimates)
        )
    )
    if not sound:
        raise ValueError("the parts of the fit do not agree")
    return fit
