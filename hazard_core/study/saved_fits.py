"""Save and load fits. A .hazard file is a zip of one JSON document and .npy arrays: no pickle.

`fit.json` holds the first fit under `fit`, as `identity.encode` writes it. Where the data were
fitted in groups, such as the sexes, the others are under `other_fits` and all their names under
`groups`. The arrays are `arrays/N.npy`.

A notice is a message that also has a code and a severity. It is stored as plain text, and `notices`
maps that text to the rest. The dashboard keeps a fit's study (its file of choices) and book (its
list of annuitants) under `attached/`, which `load` ignores.

A file may come from anyone, so loading limits its size and builds only the classes listed here.
"""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from hazard_core import identity, limits
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.experience.factors.evidence import Evidence
from hazard_core.experience.factors.fitting import RatedRequest
from hazard_core.experience.factors.result import RatedFit
from hazard_core.experience.factors.terms import Factor, Terms
from hazard_core.files import writing
from hazard_core.models.base import Model, Posterior
from hazard_core.models.catalogue import MODELS
from hazard_core.models.chain import Chain
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.models.review.findings import reviewed
from hazard_core.notices import Notice, refusal
from hazard_core.standard import SelectRates, StandardTable
from hazard_core.table import MortalityTable, Step
from hazard_core.version import __version__

Place = str | os.PathLike[str] | IO[bytes]

FORMAT = "hazard-atlas fit"
FORMAT_VERSION = 1
DOCUMENT = "fit.json"
MAX_DOCUMENT_BYTES = 16 * 2**20
# Files name these classes without their modules, so a class may move but not be renamed.
PARTS = Fit, Posterior, Chain, MortalityTable, StandardTable, SelectRates, Bands, Step
FACTOR_PARTS = RatedFit, Evidence, Terms, Factor
ATTACHED = "attached/"
WRITTEN_AT_ONCE = 2**19  # bytes, which stay in the cache between their checksum and their writing
# Earlier releases did not save `Posterior.independent`. These of their methods drew independently.
_INDEPENDENT_METHODS = {
    "independent draws from the Gaussian limit",
    "independent draws from the exact posterior",
    "Poisson maximum likelihood, with independent simulated paths",
}
# The errors that reading a corrupt or hand-edited file can raise.
DAMAGE = (
    zipfile.BadZipFile, zlib.error, ArithmeticError, AttributeError, EOFError, LookupError, OSError,
    RuntimeError, SyntaxError, TypeError, ValueError,
)  # fmt: skip


def save(fit: Fit | Mapping[str, Fit], path: Place) -> None:
    """Write a fit, or the fits of groups, whole. A path is replaced atomically."""
    save_with(fit, path, {})


def save_with(fit: Fit | Mapping[str, Fit], path: Place, attached: Mapping[str, bytes]) -> None:
    """As `save`, with further files attached, such as the fit's study."""
    fits = list(fit.values()) if isinstance(fit, Mapping) else [fit]
    if not fits or not all(isinstance(each, Fit) for each in fits):
        raise InputError(f"save takes a Fit and then a path, not {fit!r:.60}.")
    parts: dict[str, Any] = {"fit": fits[0]}
    if isinstance(fit, Mapping):
        parts |= {"groups": [str(name) for name in fit], "other_fits": fits[1:]}
    save_parts(parts, path, attached)


def save_parts(parts: Mapping[str, Any], path: Place, attached: Mapping[str, bytes]) -> None:
    """Write any tables, fits and plain values in the saved-fit format, each under its key."""
    opened = writing(path) if isinstance(path, str | os.PathLike) else nullcontext(path)
    with opened as stream, zipfile.ZipFile(stream, "w") as archive:

        def keep(array: NDArray[Any]) -> str:
            # The JSON refers to the array by this name.
            name = f"arrays/{len(archive.filelist)}.npy"
            with archive.open(zipfile.ZipInfo(name), "w") as member:
                _write_array(member, array)
            return name

        document: dict[str, Any] = {"format": FORMAT, "format_version": FORMAT_VERSION}
        document["written_by"] = __version__
        encoded = {key: identity.encode(part, keep) for key, part in parts.items()}
        document |= encoded | {"notices": {each: vars(each) for each in _notices(encoded)}}
        archive.writestr(zipfile.ZipInfo(DOCUMENT), json.dumps(document, indent=1, default=_plain))
        for name, content in attached.items():
            archive.writestr(zipfile.ZipInfo(ATTACHED + name), content)


def _write_array(member: IO[bytes], array: NDArray[Any]) -> None:
    """Write an array as .npy.

    NumPy copies whatever it writes into an archive, which doubles the time for a fit's draws. So a
    large array of floats is written straight from its own memory.
    """
    if array.nbytes <= WRITTEN_AT_ONCE or not array.flags.c_contiguous or array.dtype.kind != "f":
        np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)
        return
    np.lib.format.write_array_header_1_0(member, np.lib.format.header_data_from_array_1_0(array))
    content = array.data.cast("B")
    for start in range(0, len(content), WRITTEN_AT_ONCE):
        member.write(content[start : start + WRITTEN_AT_ONCE])


def load(path: Place) -> Fit:
    """Open a .hazard file, checking its format, checksums and shapes.

    If it holds the fits of several groups, the first is returned.
    """
    return next(iter(load_groups(path).values()))


def load_groups(path: Place) -> dict[str, Fit]:
    """Every fit in a .hazard file, by its group's name. A lone fit is named after its table."""
    with open_saved(path) as saved:
        stored = [saved.document["fit"], *saved.document.get("other_fits", [])]
        fits = [_migrated(_checked(fit)) for fit in saved.decoded(stored)]
        names = map(str, saved.document.get("groups", [fits[0].table.title]))
        return dict(zip(names, fits, strict=True))


class SavedFile:
    """An open .hazard file. `document` is its JSON; arrays are read only when asked for."""

    def __init__(self, archive: zipfile.ZipFile, document: dict[str, Any]) -> None:
        self._archive, self.document, self._unread = archive, document, set(archive.namelist())

    def decoded(self, part: Any) -> Any:
        """The objects that this part of `document` encodes. Each array can be decoded only once."""
        types = _Types({kind.__name__: kind for kind in (*PARTS, *FACTOR_PARTS, *MODELS.values())})
        notices = {
            text: Notice(
                *(each[key] for key in ("severity", "code", "finding", "advice")), **each["fields"]
            )
            for text, each in self.document.get("notices", {}).items()
        }
        return identity.decode(part, self._fetch, types, notices)

    def request(self) -> Request:
        """The table, model, chain and horizon of the first fit, read without its draws."""
        fields = self.document["fit"]["fields"]
        asked = self.decoded([fields[key] for key in ("model", "chain", "horizon")])
        # Only a fit with rating factors has this field.
        if "evidence" not in fields:
            return Request(self.decoded(fields["table"]), *asked)
        table, lives, own = self.decoded([fields[k] for k in ("counted", "evidence", "references")])
        return RatedRequest(table, *asked, lives=lives, references=own)

    def attached(self) -> dict[str, bytes]:
        """The files that were saved with the fit, by name."""
        names = [name for name in self._archive.namelist() if name.startswith(ATTACHED)]
        return {name.removeprefix(ATTACHED): self._archive.read(name) for name in names}

    def _fetch(self, member: str) -> NDArray[Any]:
        self._unread.remove(member)  # each at most once, so the size limit bounds the memory
        return _array(self._archive, member)


@contextmanager
def open_saved(path: Place) -> Iterator[SavedFile]:
    """Open a .hazard file as a `SavedFile`.

    An error of a kind in `DAMAGE`, even one raised in the caller's block, becomes an `InputError`
    that says the file is damaged.
    """
    is_path = isinstance(path, str | os.PathLike)
    name = os.path.basename(str(path if is_path else getattr(path, "name", "The file")))
    try:
        with (
            open(path, "rb")
            if isinstance(path, str | os.PathLike)
            else nullcontext(path) as stream,
            _opened(stream, name) as saved,
        ):
            yield saved
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from None


@contextmanager
def _opened(stream: IO[bytes], name: str) -> Iterator[SavedFile]:
    """Check that the stream is a saved fit of a readable size and format, and yield it."""
    foreign = _Refusal(f"{name} is not a saved fit. Open a .hazard file that Save made.")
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
                finding = (
                    f"{name} was saved by a newer Hazard Atlas, in format "
                    f"{document['format_version']}; this one reads up to {FORMAT_VERSION}."
                )
                raise _Refusal(refusal("newer-format", finding, "Upgrade to open it."))
            yield SavedFile(archive, document)
    except _Refusal:
        raise
    except DAMAGE as error:
        advice = "Copy it again from where it was saved."
        raise InputError(refusal("damaged", f"{name} is cut off or damaged.", advice)) from error


def _notices(data: Any) -> Iterator[Notice]:
    """Every notice in the encoded data, however deeply it is nested."""
    if isinstance(data, Notice):
        yield data
    elif isinstance(data, dict | list):
        for each in data.values() if isinstance(data, dict) else data:
            yield from _notices(each)


def _plain(value: Any) -> Any:
    """Convert a value that JSON cannot hold, such as a NumPy number in a notice's fields."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


class _Refusal(InputError):  # noqa: N818
    """A reason, other than damage, not to open a file. It reaches the user as it is worded."""


class _Types(dict[str, type]):
    """The classes that a file may name. Looking up any other raises an error for the user."""

    def __missing__(self, name: str) -> type:
        finding = f"The saved fit holds a {name:.60}, which this Hazard Atlas does not have."
        advice = "Unless the file is damaged, the version that saved it will open it."
        raise _Refusal(refusal("unknown-model", finding, advice))


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    """Read one numeric array, after checking that its header claims no more than the zip holds."""
    with archive.open(name) as member:
        np.lib.format.read_magic(member)
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        size = archive.getinfo(name).file_size - member.tell()
        if dtype.kind not in "biuf" or math.prod(shape) * dtype.itemsize != size:
            raise ValueError(f"{name} is not the array that its header describes")
        member.seek(0)
        return np.asarray(np.lib.format.read_array(member, allow_pickle=False))


def _migrated(fit: Fit) -> Fit:
    """The fit with what earlier releases did not save.

    That is whether its draws are independent, the thinning that was really used, and the warnings
    from the checks that `reviewed` runs on a fit.
    """
    if fit.posterior.method in _INDEPENDENT_METHODS:
        fit = replace(fit, posterior=replace(fit.posterior, independent=True))
    chain, kept = fit.chain, fit.draws.shape[1]
    if (used := chain.within_budget(fit.draws[0, 0].size)) != chain and used.kept == kept:
        fit = replace(fit, chain=used)
    return reviewed(fit)


def _checked(fit: Fit) -> Fit:
    """The fit, if its parts have the right types and shapes; otherwise raise `ValueError`."""
    parts = fit, fit.table, fit.model, fit.chain, fit.posterior
    kinds = Fit, MortalityTable, Model, Chain, Posterior
    texts = fit.table.name, fit.posterior.method, *fit.table.notes, *fit.notes, *fit.warnings
    estimates = fit.posterior.estimates
    moments = ("mean", "sd") if "mean" in estimates else ()
    sound = (
        all(map(isinstance, parts, kinds))
        and all(isinstance(text, str) for text in texts)
        and 0 <= fit.draws.min() <= fit.draws.max() <= 1
        and all(draws.shape == fit.draws.shape[:2] for draws in fit.parameters.values())
        and all(estimates[moment].shape == fit.draws.shape[2:] for moment in moments)
    )
    if not sound:
        raise ValueError("the parts of the fit do not agree")
    return fit
